#include <algorithm>
#include <cmath>
#include <optional>

#include "methods/dual_scaling/certificates.hpp"
#include "methods/dual_scaling/correctors.hpp"
#include "methods/dual_scaling/line_search.hpp"
#include "methods/dual_scaling/phases.hpp"
#include "methods/dual_scaling/progress.hpp"

namespace hdsdp::methods::dual_scaling {
namespace {

using Ending = Outcome::Ending;

// A step goes this share of the way to the boundary (HDSDP, section 3.2).
constexpr double step_share = 0.95;
// The step that ends the phase must leave a little more room, for Phase B to start in.
constexpr double last_step_share = 0.9;
// With no correctors, an iteration that starts farther than this from the path only centres. Steps on the
// embedding from there would jam against the boundary.
constexpr double max_proximity = 1.0;
// Lanczos can overestimate a step, which is then shortened by this factor, at most so many times.
constexpr double backtrack = 0.6;
constexpr int max_backtracks = 12;
// A step that is cut short to keep r from falling below the negligible shift ends at this share of it.
constexpr double kept_shift_share = 0.9;
// Within so many iterations r must fall to this share.
constexpr int max_idle = 25;
constexpr double residual_share = 0.5;
// y has reached its bound at this share of it.
constexpr double reached_share = 0.999;

// The least damping factor at a distance from the central path. The line searches alone leave so little room
// that, even on the path, a step would remove only a few hundredths of R.
double min_gamma(double proximity) {
  if (proximity < 1.0) return 0.9;
  if (proximity < 10.0) return 0.3;
  return proximity < 50.0 ? 0.1 : 0.0;
}

// The embedding is homogeneous, so after each step the point is divided by the new tau. That leaves tau = 1
// and divides mu by tau^2, and the state's mu is then kappa / tau, since kappa = mu / tau.
class PhaseA {
 public:
  PhaseA(const Context& context, DualState& state)
      : context_(context), state_(state), barrier_(state.barrier), correctors_(corrector_budget(context)) {}

  std::optional<Outcome> run() {
    for (Progress residual(residual_share); residual.idle_iterations() < max_idle;) {
      const std::optional<DualNewton> newton = DualNewton::at(context_, barrier_, state_.mu);
      if (!newton) return Outcome{Ending::stalled, "the Schur matrix broke down before S became feasible"};
      if (has_primal_ray(context_, *newton) || has_dual_ray(context_, *newton))
        return Outcome{Ending::infeasible};

      const double proximity = context_.system.decide(newton->proximity(1.0 / state_.mu));
      const double length = take_steps(*newton, proximity);
      widen_bound_if_reached();
      state_.feasible = barrier_.point().r <= negligible_shift(context_);
      if (!context_.monitor.proceed(record(*newton, length, proximity),
                                    [&] { return state_.save(context_); }))
        return Outcome{Ending::stopped};
      if (state_.feasible) return std::nullopt;
      residual.record(barrier_.point().r);
    }
    // tau / kappa has fallen by the factor tau^2, and vanishes on an infeasible problem (HDSDP, section 4).
    return Outcome{Ending::stalled,
                   state_.tau * state_.tau < context_.options.infeasibility_tolerance
                       ? "tau / kappa vanished, as on an infeasible problem, but no ray proved it"
                       : "no feasible S was found, and no proof that there is none"};
  }

 private:
  // Returns the length of the Newton step.
  double take_steps(const DualNewton& newton, double proximity) {
    if (remove_residual(newton)) return 1.0;
    const double decrement = proximity * proximity;
    const double length = correctors_ == 0 && proximity > max_proximity
                              ? reduce_potential(barrier_, {.mu = state_.mu}, newton.step(1.0 / state_.mu),
                                                 decrement, decrement)
                              : step_on_embedding(newton, damping_factor(newton, proximity));
    correct(barrier_, newton, state_.mu, correctors_);
    remove_residual(newton);
    return length;
  }

  // Ends the phase if all that is left of R can go in one step at fixed tau. The embedding's own path stays
  // infeasible until mu is 0.
  bool remove_residual(const DualNewton& newton) {
    const DualPoint& point = barrier_.point();
    DualPoint step = newton.feasibility_step().scaled(point.r / newton.point().r);
    step.r = -point.r;
    return barrier_.longest_step(step, 1.0 / last_step_share, step_accuracy) >= 1.0 / last_step_share &&
           barrier_.move_to(point.moved(1.0, step));
  }

  // The paper's first two line searches: a length alpha along -M^-1 g at which the barrier has not risen, and
  // from there the largest gamma <= 1 for which alpha gamma times the feasibility step stays in the cone.
  double damping_factor(const DualNewton& newton, double proximity) {
    const DualPoint centring = newton.step(0.0);
    double alpha =
        std::min(1.0, step_share * barrier_.longest_step(centring, 1.0 / step_share, step_accuracy));
    for (int tries = 0; tries < max_backtracks && alpha > 0.0; ++tries, alpha *= backtrack) {
      const std::optional<double> rise = barrier_.evaluate(newton.point().moved(alpha, centring));
      if (!rise || *rise < 0.0) continue;
      const double room =
          context_.system.slack_step(cones::Slot::trial, newton.feasibility_step(), alpha, step_accuracy);
      return std::max(room / alpha, min_gamma(proximity));
    }
    return 1.0;  // the point is the analytic centre
  }

  // The longest alpha <= limit that keeps S, tau and kappa positive.
  [[nodiscard]] double longest_step(const EmbeddingStep& step, double limit) const {
    if (step.tau < 0.0) limit = std::min(limit, -step_share / step.tau);
    if (step.kappa < 0.0) limit = std::min(limit, -state_.mu / step.kappa);
    const double projected =
        barrier_.longest_step(step.projected, limit / (1.0 + limit * step.tau), step_accuracy);
    return projected / (1.0 - projected * step.tau);
  }

  double step_on_embedding(const DualNewton& newton, double gamma) {
    const EmbeddingStep step = newton.embedding_step(state_.mu, gamma);
    if (!std::isfinite(step.tau)) return 0.0;
    const double r = newton.point().r;
    double alpha = step_share * longest_step(step, 1.0 / step_share);
    // If S has no interior, r must stay, and a smaller one than the tolerance needs would only make X large.
    const double kept = kept_shift_share * negligible_shift(context_);
    if (r * (1.0 - alpha * gamma) < kept * (1.0 + alpha * step.tau))
      alpha = std::min(alpha, std::max(0.0, (r - kept) / (r * gamma + kept * step.tau)));
    for (int tries = 0; tries < max_backtracks; ++tries, alpha *= backtrack) {
      const double tau = 1.0 + alpha * step.tau;
      if (!barrier_.move_to(newton.point().moved(alpha / tau, step.projected))) continue;
      state_.tau *= tau;
      state_.mu /= tau * tau;
      return alpha;
    }
    return 0.0;
  }

  // A bound that y presses on may be all that keeps S infeasible.
  void widen_bound_if_reached() {
    if (!(max_norm(barrier_.point().y) > reached_share * barrier_.bound())) return;
    barrier_.set_bound(bound_growth * barrier_.bound());
    (void)barrier_.move_to(DualPoint(barrier_.point()));
  }

  [[nodiscard]] IterationRecord record(const DualNewton& newton, double length, double proximity) const {
    return {.phase = 'A',
            .primal_objective = unknown,
            .dual_objective = barrier_.objective(barrier_.point()),
            .primal_infeasibility = unknown,
            .dual_infeasibility = context_.estimator.slack_weight * barrier_.point().r,
            .mu = state_.mu,
            .primal_step = 1.0 - barrier_.point().r / newton.point().r,
            .dual_step = length,
            .proximity = proximity,
            .tau = state_.tau};
  }

  const Context& context_;
  DualState& state_;
  Barrier& barrier_;
  int correctors_;
};

}  // namespace

std::optional<Outcome> run_phase_a(const Context& context, DualState& state) {
  return PhaseA(context, state).run();
}

}  // namespace hdsdp::methods::dual_scaling
