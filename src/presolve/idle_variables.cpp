#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/dense.hpp"
#include "model/column_transfer.hpp"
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

// How far C lies outside the dual cone, for each idle group.
std::vector<double> violations(const Work& work, const Groups& groups, const std::vector<Index>& used) {
  const Problem& problem = work.problem;
  std::vector<double> violation(groups.size(), 0.0);
  verify::distribute_blocks(work.comm, problem.blocks, [&](const mpi::Communicator& team, Index block) {
    const ConeKind kind = problem.blocks[block].kind;
    const Index group = groups.of(block, 0);
    if (kind == ConeKind::nonneg || kind == ConeKind::free) {
      for (const verify::Triplet& entry : verify::triplets_of(problem.c, block)) {
        if (used[group + entry.row] == 0)
          violation[group + entry.row] = kind == ConeKind::free ? std::abs(entry.value) : -entry.value;
      }
    } else if (used[group] == 0) {
      verify::Distance distance;
      if (kind == ConeKind::soc) {
        verify::add_soc_distance(cost_vector(problem, block), distance);
      } else {
        verify::add_psd_distance(team, problem.blocks[block].size, verify::triplets_of(problem.c, block), 0.0,
                                 distance);
      }
      violation[group] = distance.value;
    }
  });
  work.comm.max(violation);
  return violation;
}

std::vector<double> lowest_eigenvector(const Work& work, Index block) {
  const Index n = work.problem.blocks[block].size;
  std::vector<double> vector(n);
  work.comm.on_root([&] {
    std::vector<double> values(n * n, 0.0);
    const linalg::Matrix c(values.data(), n, n);
    for (const verify::Triplet& entry : verify::triplets_of(work.problem.c, block))
      c(entry.row, entry.col) = entry.value;
    linalg::symmetric_eigen(c, true);
    std::ranges::copy(c.column(0), vector.begin());
  });
  work.comm.broadcast(std::span(vector));
  return vector;
}

// The direction in one group along which <C,X> falls fastest.
BlockMatrix descent_ray(const Work& work, Index block, Index row) {
  const ConeKind kind = work.problem.blocks[block].kind;
  const std::vector<double> v =
      kind == ConeKind::psd ? lowest_eigenvector(work, block) : cost_vector(work.problem, block);
  BlockMatrix x(work.problem.blocks, work.comm.rank(), work.comm.size());
  model::for_own_columns(x, block, [&](Index, Index column) {
    const std::span<double> values = x.column(block, column);
    if (kind == ConeKind::psd) {
      linalg::axpy(v[column], v, values);
    } else if (kind == ConeKind::soc) {
      const double rest = linalg::norm(std::span(v).subspan(1));
      if (rest > 0.0) linalg::axpy(-1.0 / rest, v, values);
      values[0] = 1.0;
    } else {
      values[row] = v[row] < 0.0 ? 1.0 : -1.0;
    }
  });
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

  const std::vector<double> violation = violations(work, groups, used);
  const Index worst = std::ranges::max_element(violation) - violation.begin();
  std::vector<bool> dropped;
  for (Index block = 0; block < std::ssize(problem.blocks); ++block) {
    for (Index row = 0; row < problem.blocks[block].size; ++row) {
      dropped.push_back(used[groups.of(block, row)] == 0);
      if (groups.of(block, row) != worst || violation[worst] <= harmless_share * work.dual_tolerance)
        continue;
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
