#include <algorithm>
#include <cmath>

#include "presolve/select.hpp"

namespace hdsdp::presolve {

void drop_empty_constraints(Work& work) {
  const Problem& problem = work.problem;
  std::vector<Index> mine;
  for (Index k = 0; k < problem.local_constraints(); ++k) {
    if (problem.start[k] == problem.start[k + 1]) mine.push_back(problem.first_constraint + k);
  }
  const std::vector<Index> empty = work.comm.all_gather(std::span<const Index>(mine)).items;
  if (empty.empty()) return;

  const auto excess = [&](Index i) { return std::abs(problem.b[i]) - work.b_noise[i]; };
  const Index worst = std::ranges::max(empty, {}, excess);
  if (excess(worst) > 0.0) {
    std::vector<double> y(problem.constraints(), 0.0);
    y[worst] = 1.0 / problem.b[worst];
    work.verdict = Verdict{Status::primal_infeasible, {model::replicated(work.comm, std::move(y)), {}}};
    work.findings.emplace_back("a constraint has no entries left, but its right-hand side is not zero");
    return;
  }
  std::vector<bool> dropped(problem.constraints(), false);
  for (const Index i : empty) dropped[i] = true;
  drop_constraints(work, dropped);
  work.findings.push_back("removed " + counted(std::ssize(empty), "empty constraint"));
}

}  // namespace hdsdp::presolve
