#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/dense.hpp"
#include "model/column_transfer.hpp"
#include "model/coordinates.hpp"
#include "presolve/noise.hpp"
#include "presolve/rewrite.hpp"
#include "presolve/select.hpp"
#include "verify/cone_distance.hpp"

/// Where no constraint reaches, S = C. If that lies in the dual cone, X = 0 is optimal; if not, X has a ray.
namespace hdsdp::presolve {
namespace {

std::vector<double> cost_vector(const Problem& problem, Index block) {
  std::vector<double> cost(problem.blocks[block].size, 0.0);
  for (const verify::Triplet& entry : verify::triplets_of(problem.c, block)) cost[entry.row] = entry.value;
  return cost;
}

// Whether the costs of one psd or soc block lie in its cone, once the diagonal is raised by its uncertainty.
bool cost_is_in_cone(const mpi::Communicator& team, const Work& work, Index block,
                     std::span<const double> noise) {
  const double precision = data_precision(work);
  if (work.problem.blocks[block].kind == ConeKind::soc) {
    const std::vector<double> c = cost_vector(work.problem, block);
    return (1.0 + precision) * c[0] + linalg::norm(noise) >= linalg::norm(std::span(c).subspan(1));
  }
  // Splitting has left no zero row, and a Cholesky factorisation succeeds or fails alike in any units.
  const std::vector<verify::Triplet> entries = verify::triplets_of(work.problem.c, block);
  std::vector<double> diagonal(noise.begin(), noise.end());
  for (const verify::Triplet& entry : entries) {
    if (entry.row == entry.col) diagonal[entry.row] += (1.0 + precision) * entry.value;
  }
  return verify::make_definiteness_test(team, std::ssize(diagonal), entries)->is_definite(diagonal);
}

// For each group, 1 if it is idle and C leaves the dual cone there.
std::vector<Index> unbounded_groups(const Work& work, const Groups& groups, const std::vector<Index>& used) {
  const Problem& problem = work.problem;
  const std::vector<Index> starts = model::line_starts(problem.blocks);
  std::vector<Index> unbounded(groups.size(), 0);
  verify::distribute_blocks(work.comm, problem.blocks, [&](const mpi::Communicator& team, Index block) {
    const ConeKind kind = problem.blocks[block].kind;
    const Index group = groups.of(block, 0);
    const auto noise = std::span(work.c_noise).subspan(starts[block], problem.blocks[block].size);
    if (kind == ConeKind::nonneg || kind == ConeKind::free) {
      for (const verify::Triplet& entry : verify::triplets_of(problem.c, block)) {
        const double violation = kind == ConeKind::free ? std::abs(entry.value) : -entry.value;
        if (used[group + entry.row] == 0 && violation > noise[entry.row]) unbounded[group + entry.row] = 1;
      }
    } else if (used[group] == 0 && !cost_is_in_cone(team, work, block, noise)) {
      unbounded[group] = 1;
    }
  });
  work.comm.max(unbounded);
  return unbounded;
}

// The sizes of a matrix's lines: |C_jj|, or where that is zero, the least that could make C semidefinite.
std::vector<double> line_sizes(Index order, const std::vector<verify::Triplet>& entries) {
  std::vector<double> diagonal(order, 0.0);
  for (const verify::Triplet& entry : entries) {
    if (entry.row == entry.col) diagonal[entry.row] = std::abs(entry.value);
  }
  std::vector<double> sizes = diagonal;
  for (const verify::Triplet& entry : entries) {
    const double size = std::abs(entry.value);
    for (const auto& [j, k] : {std::pair(entry.row, entry.col), std::pair(entry.col, entry.row)}) {
      if (diagonal[j] == 0.0)
        sizes[j] = std::max(sizes[j], diagonal[k] > 0.0 ? size / diagonal[k] * size : size);
    }
  }
  return sizes;
}

// X = D (v v' + theta I) D, where D scales C's lines to size 1, and (lambda, v) is the lowest eigenpair of D
// C D. With theta = -lambda / 2n, <C,X> <= lambda / 2, and rounding cannot move X out of the cone.
void write_psd_ray(const Work& work, Index block, BlockMatrix& x) {
  const Index n = work.problem.blocks[block].size;
  const std::vector<verify::Triplet> entries = verify::triplets_of(work.problem.c, block);
  std::vector<double> d = line_sizes(n, entries);
  for (double& value : d) value = 1.0 / std::sqrt(value);
  std::vector<double> v(n);
  double theta = 0.0;
  work.comm.on_root([&] {
    std::vector<double> values(n * n, 0.0);
    const linalg::Matrix c(values.data(), n, n);
    for (const verify::Triplet& entry : entries)
      c(entry.row, entry.col) = d[entry.row] * entry.value * d[entry.col];
    theta = -linalg::symmetric_eigen(c, true).front() / (2.0 * static_cast<double>(n));
    for (Index j = 0; j < n; ++j) v[j] = d[j] * c(j, 0);
  });
  work.comm.broadcast(std::span(v));
  theta = work.comm.decide(theta);
  model::for_own_columns(x, block, [&](Index, Index j) {
    linalg::axpy(v[j], v, x.column(block, j));
    x.column(block, j)[j] += theta * d[j] * d[j];
  });
}

// A direction in one group along which <C,X> falls.
BlockMatrix descent_ray(const Work& work, Index block, Index row) {
  const ConeKind kind = work.problem.blocks[block].kind;
  BlockMatrix x(work.problem.blocks, work.comm.rank(), work.comm.size());
  if (kind == ConeKind::psd) {
    write_psd_ray(work, block, x);
  } else if (x.owner(block, 0) == x.rank()) {
    const std::vector<double> c = cost_vector(work.problem, block);
    const std::span<double> values = x.column(block, 0);
    if (kind == ConeKind::soc) {
      // Halfway between the cone's boundary and the directions of no gain.
      const double rest = linalg::norm(std::span(c).subspan(1));
      if (rest > 0.0) linalg::axpy(-0.5 * (1.0 + std::max(c[0], 0.0) / rest) / rest, c, values);
      values[0] = 1.0;
    } else {
      values[row] = c[row] < 0.0 ? 1.0 : -1.0;
    }
  }
  return x;
}

}  // namespace

void drop_idle_variables(Work& work) {
  const Problem& problem = work.problem;
  const Groups groups(problem.blocks);
  std::vector<Index> used(groups.size(), 0);
  for (Index k = 0; k < problem.a.size(); ++k) used[groups.of(problem.a.block[k], problem.a.row[k])] = 1;
  work.comm.max(used);
  if (std::ranges::find(used, 0) == used.end()) return;

  const std::vector<Index> unbounded = unbounded_groups(work, groups, used);
  std::vector<bool> dropped;
  for (Index block = 0; block < std::ssize(problem.blocks); ++block) {
    for (Index row = 0; row < problem.blocks[block].size; ++row) {
      dropped.push_back(used[groups.of(block, row)] == 0);
      if (unbounded[groups.of(block, row)] == 0) continue;
      work.verdict = Verdict{Status::dual_infeasible, {{}, descent_ray(work, block, row)}};
      work.findings.emplace_back("a part of X that no constraint holds improves the objective without end");
      return;
    }
  }
  work.findings.push_back("removed " + counted(std::count(dropped.begin(), dropped.end(), true), "row") +
                          " of X in no constraint");
  drop_lines(work, dropped);
}

}  // namespace hdsdp::presolve
