#include "schur/plan/shapes.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include "linalg/small.hpp"
#include "schur/plan/cost_model.hpp"

namespace hdsdp::schur {
namespace {

using cones::Pattern;
using cones::Shape;
using linalg::SparsePattern;

// A sparse factor wins when it has under this share of n^2 entries: solves by lanes run at under half the
// rate of the dense inverse. Below the least order, its overheads decide against it.
constexpr double most_sparse_fill = 0.16;
constexpr Index least_sparse_order = 80;

// An order is priced by an iteration with this many factorisations and a solve for every column.
constexpr double factorisations = 10.0;
// Dissection is tried after minimum degree if that iteration takes longer, for each entry of the pattern,
// than ordering does, and the factor is not this many times too full.
constexpr double dissection_seconds = 5e-6;
constexpr double hopeless_fill = 2.0;

// Sorts the (column, row) pairs that `list` visits into columns, without repeats.
template <class List>
SparsePattern bucket(Index columns, Index longest, List list) {
  std::vector<Index> start(columns + 1, 0);
  list([&](Index col, std::int32_t) { ++start[col + 1]; });
  std::partial_sum(start.begin(), start.end(), start.begin());
  std::vector<std::int32_t> rows(start.back());
  std::vector<Index> next(start.begin(), start.end() - 1);
  list([&](Index col, std::int32_t row) { rows[next[col]++] = row; });

  SparsePattern unique;
  std::vector<Index> seen_in(longest, -1);
  for (Index col = 0; col < columns; ++col) {
    for (Index e = start[col]; e < start[col + 1]; ++e) {
      if (std::exchange(seen_in[rows[e]], col) != col) unique.row.push_back(rows[e]);
    }
    const auto first = unique.row.begin() + unique.start.back();
    if (!std::is_sorted(first, unique.row.end())) std::sort(first, unique.row.end());
    unique.start.push_back(unique.size());
  }
  return unique;
}

// The union of the ranks' patterns. Each rank merges a run of columns, so none sees all the copies of an
// entry.
SparsePattern unite(const mpi::Communicator& comm, SparsePattern mine, Index longest) {
  if (comm.size() == 1) return mine;
  struct Position {
    std::int32_t col, row;
  };
  const Index run = mine.order() / comm.size() + 1;
  mpi::Parcels<Position> out{{}, std::vector<Index>(comm.size(), 0)};
  out.items.reserve(mine.size());
  for (Index col = 0; col < mine.order(); ++col) {
    out.counts[col / run] += mine.start[col + 1] - mine.start[col];
    for (Index e = mine.start[col]; e < mine.start[col + 1]; ++e)
      out.items.push_back({static_cast<std::int32_t>(col % run), mine.row[e]});
  }
  const std::vector<Position> arrived = comm.exchange(out).items;
  const SparsePattern merged =
      bucket(std::clamp<Index>(mine.order() - run * comm.rank(), 0, run), longest, [&](auto visit) {
        for (const Position& position : arrived) visit(position.col, position.row);
      });
  std::vector<Index> lengths(merged.order());
  for (Index col = 0; col < merged.order(); ++col) lengths[col] = merged.start[col + 1] - merged.start[col];
  SparsePattern all{{0}, comm.all_gather<std::int32_t>(merged.row).items};
  lengths = comm.all_gather<Index>(lengths).items;
  std::inclusive_scan(lengths.begin(), lengths.end(), std::back_inserter(all.start));
  return all;
}

// The columns of all blocks that have a pattern of their own, side by side from first_column[block].
SparsePattern joint_pattern(const mpi::Communicator& comm, const Problem& problem,
                            const std::vector<Index>& first_column) {
  const Index columns = first_column.back();
  const auto has_pattern = [&](Index block) { return first_column[block + 1] > first_column[block]; };
  Index longest = 0;
  for (Index block = 0; block < std::ssize(problem.blocks); ++block) {
    longest = std::max(longest, first_column[block + 1] - first_column[block]);
  }
  const auto list_entries = [&](const Entries& entries, auto visit) {
    for (Index e = 0; e < entries.size() && columns > 0; ++e) {
      if (has_pattern(entries.block[e]))
        visit(first_column[entries.block[e]] + entries.col[e], entries.row[e]);
    }
  };
  const SparsePattern all =
      unite(comm, bucket(columns, longest, [&](auto visit) { list_entries(problem.a, visit); }), longest);
  return bucket(columns, longest, [&](auto visit) {
    for (Index block = 0; block < std::ssize(problem.blocks); ++block) {
      for (Index col = first_column[block]; col < first_column[block + 1]; ++col) {
        visit(col, static_cast<std::int32_t>(col - first_column[block]));
      }
    }
    for (Index col = 0; col < columns; ++col) {
      for (Index e = all.start[col]; e < all.start[col + 1]; ++e) visit(col, all.row[e]);
    }
    list_entries(problem.c, visit);
  });
}

SparsePattern cut(const SparsePattern& joint, Index first, Index order) {
  SparsePattern part;
  part.row.assign(joint.row.begin() + joint.start[first], joint.row.begin() + joint.start[first + order]);
  for (Index col = 1; col <= order; ++col)
    part.start.push_back(joint.start[first + col] - joint.start[first]);
  return part;
}

void order_if_sparse(SparsePattern& pattern, Shape& shape) {
  const Index n = shape.size;
  const double most_entries = most_sparse_fill * static_cast<double>(n * n);
  if (n < least_sparse_order || static_cast<double>(pattern.size()) > most_entries) return;
  using Ordering = linalg::SparseCholesky::Ordering;
  double least_seconds = std::numeric_limits<double>::infinity();
  for (const Ordering ordering : {Ordering::minimum_degree, Ordering::dissection}) {
    if (least_seconds < dissection_seconds * static_cast<double>(pattern.size())) break;
    const linalg::SparseCholesky analysis(pattern, ordering);
    if (analysis.nonzeros() > hopeless_fill * most_entries) break;
    if (analysis.nonzeros() > most_entries) continue;
    std::vector<Index> order(analysis.order().begin(), analysis.order().end());
    const linalg::FactorSize factor = linalg::choose_top(analysis.supernodes(), order);
    const double seconds = factorisations * sparse_factor_seconds(factor, n) +
                           static_cast<double>(n) * sparse_solve_seconds(factor, 1.0);
    if (seconds >= least_seconds) continue;
    least_seconds = seconds;
    shape.order = std::move(order);
    shape.factor = factor;
  }
  if (!shape.has_sparse_slack()) return;
  std::vector<std::int32_t> place(n);
  for (Index k = 0; k < n; ++k) place[shape.order[k]] = static_cast<std::int32_t>(k);
  pattern = bucket(n, n, [&](auto visit) {
    for (Index col = 0; col < n; ++col) {
      for (Index e = pattern.start[col]; e < pattern.start[col + 1]; ++e) {
        visit(std::min(place[col], place[pattern.row[e]]), std::max(place[col], place[pattern.row[e]]));
      }
    }
  });
}

}  // namespace

std::vector<Shape> find_shapes(const mpi::Communicator& comm, const Problem& problem, bool allow_sparse) {
  // Tiny blocks count as full, and share one pattern for each order.
  std::vector<Index> first_column{0};
  for (const Block& block : problem.blocks) {
    const bool has_pattern = block.kind == ConeKind::psd && block.size > linalg::small::largest_order;
    first_column.push_back(first_column.back() + (has_pattern ? block.size : 0));
  }
  const SparsePattern joint = joint_pattern(comm, problem, first_column);
  std::map<Index, std::shared_ptr<const Pattern>> full;

  std::vector<Shape> shapes;
  for (Index k = 0; k < std::ssize(problem.blocks); ++k) {
    const Block& block = problem.blocks[k];
    Shape shape;
    shape.kind = block.kind;
    shape.size = block.size;
    shape.block = k;
    if (block.kind == ConeKind::nonneg) {
      for (; shape.first < block.size; shape.first += cones::nonneg_run) {
        shape.size = std::min(cones::nonneg_run, block.size - shape.first);
        shapes.push_back(shape);
      }
      continue;
    }
    if (first_column[k + 1] > first_column[k]) {
      SparsePattern pattern = cut(joint, first_column[k], block.size);
      if (allow_sparse) order_if_sparse(pattern, shape);
      shape.pattern = std::make_shared<const Pattern>(std::move(pattern));
    } else if (block.kind == ConeKind::psd) {
      std::shared_ptr<const Pattern>& shared = full[block.size];
      if (!shared) shared = std::make_shared<const Pattern>(Pattern::full(block.size));
      shape.pattern = shared;
    }
    shapes.push_back(std::move(shape));
  }
  return shapes;
}

}  // namespace hdsdp::schur
