#include "methods/dual_scaling/correctors.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>
#include <vector>

#include "methods/dual_scaling/line_search.hpp"

namespace hdsdp::methods::dual_scaling {
namespace {

// Correctors may cost this many times the rest of an iteration, and these seconds more, which make small
// problems robust at no cost that a user would notice.
constexpr double cost_ratio = 2.0;
constexpr double spare_seconds = 0.01;
// Fewer leave the point too far from the path to lower mu; after more, M is too old to help.
constexpr double min_correctors = 3.0;
constexpr double max_correctors = 16.0;
// A corrector's line search costs about this many factorisations of S.
constexpr double factorisations_each = 3.0;
constexpr std::size_t max_secant_pairs = 8;
// Below this Newton decrement, the point is as good as on the path.
constexpr double centred_proximity = 0.2;

// The point, the direction of steepest descent there, and M^-1 of that.
struct Iterate {
  DualPoint point;
  DualPoint descent;
  DualPoint preconditioned;
};

class InverseHessian {
 public:
  void update(const Iterate& from, const Iterate& to) {
    SecantPair pair{to.point.moved(-1.0, from.point), from.descent.moved(-1.0, to.descent),
                    from.preconditioned.moved(-1.0, to.preconditioned)};
    pair.curvature = inner(pair.step, pair.change);
    const double weight = inner(pair.change, pair.preconditioned_change);
    scale_ = pair.curvature > 0.0 && weight > 0.0 ? std::min(1.0, pair.curvature / weight) : 1.0;
    if (pair.curvature > 0.0) pairs_.push_front(std::move(pair));
    if (pairs_.size() > max_secant_pairs) pairs_.pop_back();
  }

  // The two-loop recursion, with M^-1 applied beforehand.
  [[nodiscard]] DualPoint step_from(const Iterate& iterate) const {
    DualPoint rest = iterate.descent;
    DualPoint step = iterate.preconditioned;
    std::vector<double> amounts;
    for (const SecantPair& pair : pairs_) {
      amounts.push_back(inner(pair.step, rest) / pair.curvature);
      rest = rest.moved(-amounts.back(), pair.change);
      step = step.moved(-amounts.back(), pair.preconditioned_change);
    }
    step = step.scaled(scale_);
    for (auto k = std::ssize(pairs_) - 1; k >= 0; --k) {
      const SecantPair& pair = pairs_[k];
      step = step.moved(amounts[k] - inner(pair.change, step) / pair.curvature, pair.step);
    }
    return step;
  }

 private:
  struct SecantPair {
    DualPoint step;
    DualPoint change;  // of the gradient
    DualPoint preconditioned_change;
    double curvature = 0.0;  // step'change
  };

  std::deque<SecantPair> pairs_;  // newest first
  double scale_ = 1.0;            // of M^-1
};

}  // namespace

int corrector_budget(const Context& context) {
  if (!context.solver.keeps_matrix()) return 0;
  if (context.options.dual_scaling.correctors >= 0) return context.options.dual_scaling.correctors;
  const schur::Costs& costs = context.system.plan().costs;
  const double corrector = factorisations_each * costs.slack_factor + costs.inverse + costs.solve;
  return static_cast<int>(
      std::clamp((cost_ratio * costs.iteration + spare_seconds) / corrector, min_correctors, max_correctors));
}

void correct(Barrier& barrier, const DualNewton& newton, double mu, int max_steps) {
  const DualPoint b_over_mu = barrier.objective_gradient().scaled(1.0 / mu);
  Iterate last{newton.point(), b_over_mu.moved(-1.0, newton.gradient().whole), newton.step(1.0 / mu)};
  InverseHessian inverse;
  for (int steps = 0; steps < max_steps; ++steps) {
    Iterate now{barrier.point(), b_over_mu.moved(-1.0, barrier.gradient().whole), {}};
    now.preconditioned = newton.precondition(now.descent);
    // Gradients for two residuals belong to two functions, and make no secant pair.
    if (barrier.penalty() > 0.0 || now.point.r == last.point.r) inverse.update(last, now);
    const DualPoint step = inverse.step_from(now);
    const double slope = inner(now.descent, step);
    if (std::sqrt(std::abs(slope)) < centred_proximity) return;
    if (reduce_potential(barrier, {.mu = mu}, step, slope, 0.0) == 0.0) return;
    last = std::move(now);
  }
}

}  // namespace hdsdp::methods::dual_scaling
