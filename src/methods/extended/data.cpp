#include "methods/extended/data.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/threads.hpp"
#include "methods/extended/kernels.hpp"

namespace hdsdp::methods::extended {
namespace {

Index position(const Problem& problem, const Entries& entries, Index k) {
  const Block& block = problem.blocks[entries.block[k]];
  return entries.row[k] + (block.is_matrix() ? block.size * entries.col[k] : 0);
}

double weighted(const Entries& entries, Index k) {
  return (entries.row[k] == entries.col[k] ? 1.0 : 2.0) * entries.value[k];
}

struct Run {
  Index constraint, block, length;
};

}  // namespace

Data::Data(const mpi::Communicator& comm, const Problem& problem)
    : cones(problem.blocks),
      b(problem.b.begin(), problem.b.end()),
      c(cones.size()),
      first_piece_(problem.constraints() + 1, 0),
      by_block_(problem.blocks.size()) {
  for (Index k = 0; k < problem.c.size(); ++k) {
    cones.part(c, problem.c.block[k])[position(problem, problem.c, k)] = weighted(problem.c, k);
  }
  cones.symmetrise(c);

  std::vector<Run> runs;
  const Entries& a = problem.a;
  for (Index i = 0; i < problem.local_constraints(); ++i) {
    for (Index k = problem.start[i]; k < problem.start[i + 1]; ++k) {
      if (k == problem.start[i] || a.block[k] != a.block[k - 1]) {
        runs.push_back({problem.first_constraint + i, a.block[k], 0});
      }
      ++runs.back().length;
      positions_.push_back(position(problem, a, k));
      values_.push_back(weighted(a, k));
    }
  }
  runs = comm.all_gather<Run>(runs).items;
  positions_ = comm.all_gather<Index>(positions_).items;
  values_ = comm.all_gather<double>(values_).items;

  std::vector<Index> left(problem.blocks.size(), 0);
  for (const Run& run : runs) left[run.block] += run.length;
  Index first = 0;
  for (const Run& run : runs) {
    pieces_.push_back({run.constraint, run.block, std::span(positions_).subspan(first, run.length),
                       std::span(values_).subspan(first, run.length), left[run.block]});
    first += run.length;
    left[run.block] -= run.length;
    ++first_piece_[run.constraint + 1];
  }
  std::partial_sum(first_piece_.begin(), first_piece_.end(), first_piece_.begin());
  for (const Piece& piece : pieces_) by_block_[piece.block].push_back(&piece);
}

std::span<const Data::Piece* const> Data::pieces_onward(const Piece& piece) const {
  const std::vector<const Piece*>& all = by_block_[piece.block];
  return {std::ranges::lower_bound(all, &piece), all.end()};
}

Vector Data::apply(const Vector& x) const {
  Vector result(constraints());
  linalg::parallel_for(constraints(), flops_per_term * static_cast<double>(entries()), [&](Index i) {
    for (const Piece& piece : pieces_of(i)) {
      result[i] += sparse_dot(piece.values, piece.positions.data(), cones.part(x, piece.block).data());
    }
  });
  return result;
}

Vector Data::adjoint(const Vector& y) const {
  Vector result(cones.size());
  for (const Piece& piece : pieces_) {
    const std::span<Real> block = cones.part(result, piece.block);
    for (std::size_t k = 0; k < piece.values.size(); ++k) {
      block[piece.positions[k]] += y[piece.constraint] * piece.values[k];
    }
  }
  cones.symmetrise(result);
  return result;
}

}  // namespace hdsdp::methods::extended
