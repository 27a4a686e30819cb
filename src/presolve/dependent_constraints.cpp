#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/dense.hpp"
#include "presolve/dependence.hpp"
#include "presolve/noise.hpp"
#include "presolve/rewrite.hpp"
#include "presolve/select.hpp"

namespace hdsdp::presolve {
namespace {

// Calling a problem infeasible takes a relation that holds to the rounding of its weights: one that is only
// near leaves the problem feasible, with a large X.
constexpr double exact_cancellation = 1e-13;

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

// b_i - sum weight * b_other, or zero if that is within the uncertainty of its terms.
double mismatch(const Work& work, const Relation& relation, const std::vector<double>& noise) {
  const std::vector<double>& b = work.problem.b;
  const auto uncertainty = [&](Index i) { return data_precision(work) * std::abs(b[i]) + noise[i]; };
  double sum = b[relation.constraint];
  double allowed = uncertainty(relation.constraint);
  for (const Weighted& other : relation.others) {
    sum -= other.weight * b[other.constraint];
    allowed += std::abs(other.weight) * uncertainty(other.constraint);
  }
  return std::abs(sum) > allowed ? sum : 0.0;
}

// A relation holds only to rounding, so a mismatch must also exceed what rounding could add to <A_i,X>.
std::vector<double> mismatches(const Work& work, const std::vector<Relation>& relations) {
  std::vector<double> result(relations.size());
  std::ranges::transform(relations, result.begin(),
                         [&](const Relation& relation) { return mismatch(work, relation, work.b_noise); });
  if (std::ranges::count(result, 0.0) == std::ssize(result)) return result;
  std::vector<double> noise = constraint_noise(work);
  linalg::axpy(1.0, work.b_noise, noise);
  std::ranges::transform(relations, result.begin(),
                         [&](const Relation& relation) { return mismatch(work, relation, noise); });
  return result;
}

void declare_contradiction(Work& work, const Relation& relation, double mismatch) {
  std::vector<double> y(work.problem.constraints(), 0.0);
  y[relation.constraint] = std::copysign(1.0, mismatch);
  for (const Weighted& other : relation.others) y[other.constraint] = -y[relation.constraint] * other.weight;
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
    std::vector<Relation> guesses = guess(work.comm, problem, core);
    const std::vector<double> errors = relation_errors(work.comm, problem, guesses);
    const std::vector<double> misses = mismatches(work, guesses);
    for (std::size_t k = 0; k < guesses.size(); ++k) {
      if (misses[k] != 0.0 && errors[k] <= exact_cancellation)
        return declare_contradiction(work, guesses[k], misses[k]);
      if (misses[k] != 0.0 || errors[k] > cancellation) continue;
      dropped[guesses[k].constraint] = true;
      relations.push_back(std::move(guesses[k]));
    }
    std::erase_if(core, [&](Index k) { return dropped[problem.first_constraint + k]; });
  }
  if (relations.empty()) return;
  work.findings.push_back("removed " + counted(std::ssize(relations), "repeated or dependent constraint"));
  work.steps.push_back(std::make_unique<Dependence>(std::move(relations)));
  drop_constraints(work, dropped);
}

}  // namespace hdsdp::presolve
