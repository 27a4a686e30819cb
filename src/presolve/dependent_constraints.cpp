#include <algorithm>
#include <cmath>
#include <utility>

#include "model/hash.hpp"
#include "presolve/dependence.hpp"
#include "presolve/rewrite.hpp"
#include "presolve/select.hpp"
#include "verify/operators.hpp"

namespace hdsdp::presolve {
namespace {

// Calling a problem infeasible takes a relation that holds to the rounding of its weights: one that is only
// near leaves the problem feasible, with a large X.
constexpr double exact_cancellation = 1e-13;
// A mismatch of right-hand sides under this share of their terms may come from the errors of the weights.
constexpr double weight_error = 1e-10;
// Checks of guesses, each a pass over their entries. Those that are then still in doubt stay in the problem.
constexpr int most_checks = 64;

// y_i A_i of a constraint that goes is carried by the others. The undo has nothing to do.
class Dependence final : public Step {
 public:
  explicit Dependence(std::vector<Relation> relations) : relations_(std::move(relations)) {}

  void restore(Point& /*point*/, Role /*role*/) const override {}

  // A repeat may rest on a constraint that a later relation removes, so the order matters.
  void reduce(Point& point) const override {
    if (point.y.empty()) return;
    for (const Relation& relation : relations_) {
      for (const Weighted& other : relation.others)
        point.y[other.constraint] += other.weight * point.y[relation.constraint];
    }
  }

 private:
  std::vector<Relation> relations_;
};

void add_relation(const Relation& relation, double factor, std::vector<double>& y) {
  y[relation.constraint] += factor;
  for (const Weighted& other : relation.others) y[other.constraint] -= factor * other.weight;
}

// Whether sum y_i A_i cancels at every position, however small its terms are there.
bool cancels(const Work& work, const std::vector<double>& y, double tolerance) {
  const verify::Combination sum = verify::combine(work.comm, work.problem, 0.0, y);
  bool all = true;
  for (Index k = 0; k < sum.entries.size(); ++k)
    all = all && std::abs(sum.entries.value[k]) <= tolerance * sum.largest_term[k];
  return work.comm.all(all);
}

// Checks the guesses on the data, all at once in a combination with random factors, and by halves where that
// fails.
std::vector<Relation> confirmed(const Work& work, const std::vector<Relation>& guesses) {
  std::vector<Relation> result;
  std::vector<std::span<const Relation>> groups{guesses};
  for (int k = 0; k < std::min<Index>(most_checks, std::ssize(groups)) && !guesses.empty(); ++k) {
    const std::span<const Relation> group = groups[k];
    std::vector<double> y(work.problem.constraints(), 0.0);
    for (const Relation& relation : group) {
      const double random = 1.0 + 0x1p-64 * static_cast<double>(model::mix(relation.constraint));
      add_relation(relation, random / relation.size, y);
    }
    if (cancels(work, y, cancellation)) {
      result.insert(result.end(), group.begin(), group.end());
    } else if (group.size() > 1) {
      groups.push_back(group.first(group.size() / 2));
      groups.push_back(group.subspan(group.size() / 2));
    }
  }
  return result;
}

// b_i - sum weight * b_other, or zero if the constraint can go without harm.
double mismatch(const Work& work, const Relation& relation) {
  const std::vector<double>& b = work.problem.b;
  double sum = b[relation.constraint];
  double terms = std::abs(sum);
  for (const Weighted& other : relation.others) {
    sum -= other.weight * b[other.constraint];
    terms += std::abs(other.weight * b[other.constraint]);
  }
  return std::abs(sum) > std::max(harmless_share * work.primal_tolerance, weight_error * terms) ? sum : 0.0;
}

// Sets the verdict if the relation that b breaks most is exact.
void try_contradiction(Work& work, const std::vector<Relation>& relations) {
  const auto worst = std::ranges::max_element(relations, {}, [&](const Relation& relation) {
    return std::abs(mismatch(work, relation)) / relation.size;
  });
  if (worst == relations.end() || mismatch(work, *worst) == 0.0) return;
  std::vector<double> y(work.problem.constraints(), 0.0);
  add_relation(*worst, std::copysign(1.0, mismatch(work, *worst)), y);
  if (!cancels(work, y, exact_cancellation)) return;
  work.verdict = Verdict{Status::primal_infeasible, {model::replicated(work.comm, std::move(y)), {}}};
  work.findings.emplace_back("a constraint is a combination of others, but its right-hand side is not");
}

}  // namespace

void drop_dependent_constraints(Work& work) {
  const Problem& problem = work.problem;
  std::vector<Index> core = dependence_core(work.comm, problem);
  if (!work.comm.any(!core.empty())) return;

  std::vector<bool> dropped(problem.constraints(), false);
  std::vector<Relation> relations;
  for (const auto guess : {guess_repeats, guess_combinations}) {
    std::vector<Relation> found = confirmed(work, guess(work.comm, problem, core));
    try_contradiction(work, found);
    if (work.verdict) return;
    for (Relation& relation : found) {
      if (mismatch(work, relation) != 0.0) continue;
      dropped[relation.constraint] = true;
      relations.push_back(std::move(relation));
    }
    std::erase_if(core, [&](Index k) { return dropped[problem.first_constraint + k]; });
  }
  if (relations.empty()) return;
  work.findings.push_back("removed " + counted(std::ssize(relations), "repeated or dependent constraint"));
  work.steps.push_back(std::make_unique<Dependence>(std::move(relations)));
  drop_constraints(work, dropped);
}

}  // namespace hdsdp::presolve
