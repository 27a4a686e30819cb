#include <algorithm>
#include <cmath>

#include "methods/dual_scaling/centring.hpp"
#include "methods/dual_scaling/state.hpp"

namespace hdsdp::methods::dual_scaling {
namespace {

using Ending = Outcome::Ending;

// While each iteration removes this share of r, tau stays at 1.
constexpr double brisk_fraction = 0.1;
// tau falls by at most this factor in one step. It never rises: the smaller mu would jam S against the
// boundary.
constexpr double most_tau_change = 3.0;
// r is removed at once if that takes under this share of the room; otherwise the next share of the room is
// taken.
constexpr double final_share = 0.9;
constexpr double partial_share = 0.8;
constexpr int most_correctors = 6;
// Iterations in which r must halve.
constexpr int most_idle = 25;

class PhaseA {
 public:
  PhaseA(const Context& context, DualState& state)
      : context_(context), state_(state), barrier_(state.barrier) {}

  std::optional<Outcome> run() {
    double removed = 1.0;
    double milestone = barrier_.point().r;
    for (int idle = 0; idle < most_idle; ++idle) {
      const std::optional<DualNewton> newton = DualNewton::at(context_, barrier_, state_.mu);
      if (!newton) return Outcome{Ending::stalled, "the Schur matrix broke down before S became feasible"};
      if (has_primal_ray(context_, barrier_, *newton) || has_dual_ray(context_, barrier_, *newton))
        return Outcome{Ending::infeasible};
      widen_bound_if_reached();

      const double r = barrier_.point().r;
      if (removed < brisk_fraction) move_tau(*newton);
      const double proximity = newton->proximity(1.0 / state_.mu);
      const double length = centre_and_remove(*newton);
      removed = 1.0 - barrier_.point().r / r;
      state_.feasible = barrier_.point().r <= negligible_shift(context_);
      if (!context_.monitor.proceed(record(removed, length, proximity),
                                    [&] { return state_.save(context_); })) {
        return Outcome{Ending::stopped};
      }
      if (state_.feasible) return std::nullopt;
      if (barrier_.point().r < 0.5 * milestone) std::tie(milestone, idle) = std::pair(barrier_.point().r, 0);
    }
    return Outcome{Ending::stalled, "no feasible S was found, and no proof that there is none"};
  }

 private:
  void widen_bound_if_reached() {
    if (!(max_norm(barrier_.point().y) > 0.999 * barrier_.bound())) return;
    barrier_.set_bound(100.0 * barrier_.bound());
    (void)barrier_.move_to(DualPoint(barrier_.point()));
  }

  // The embedding is homogeneous, so the point is divided by the new tau at once. That leaves tau at 1 and mu
  // divided by the square of the change, and the steps in y that follow are those for that mu.
  void move_tau(const DualNewton& newton) {
    constexpr double hoped_fraction = 0.5;
    const double change = context_.system.decide(
        std::clamp(1.0 + newton.tau_step(state_.mu, hoped_fraction), 1.0 / most_tau_change, 1.0));
    if (!std::isfinite(change)) return;
    tau_ *= change;
    state_.mu /= change * change;
  }

  // Each round centres, then takes its damping factor from the room that is left for removing r.
  double centre_and_remove(const DualNewton& newton) {
    const DualPoint origin = barrier_.point();
    const double proximity = newton.proximity(1.0 / state_.mu);
    if (remove(newton.feasibility_step(), true)) return 0.0;
    const double length = descend(barrier_, state_.mu, newton.step(1.0 / state_.mu), proximity * proximity,
                                  proximity * proximity)
                              .length;
    if (length > 0.0)
      correct(barrier_, newton, origin, state_.mu, std::min(corrector_budget(context_), most_correctors));
    remove(newton.feasibility_step(), false);
    return length;
  }

  bool remove(const DualPoint& step, bool all_or_nothing) {
    const DualPoint start = barrier_.point();
    const double longest = barrier_.longest_step(step, 1.0 / final_share, 0.02);
    double fraction = longest >= 1.0 / final_share ? 1.0 : partial_share * longest;
    if (fraction < 1.0) fraction = std::min(fraction, 1.0 - 0.99 * negligible_shift(context_) / start.r);
    if (all_or_nothing && fraction < 1.0) return false;
    for (int tries = 0; tries < 10; ++tries, fraction *= 0.6) {
      if (barrier_.move_to(start.moved(fraction, step))) return true;
    }
    return false;
  }

  [[nodiscard]] IterationRecord record(double removed, double length, double proximity) const {
    return {.phase = 'A',
            .primal_objective = unknown,
            .dual_objective = barrier_.objective(barrier_.point()),
            .primal_infeasibility = unknown,
            .dual_infeasibility = context_.estimator.slack_weight * barrier_.point().r,
            .mu = state_.mu,
            .primal_step = removed,
            .dual_step = length,
            .proximity = proximity,
            .tau = tau_};
  }

  const Context& context_;
  DualState& state_;
  Barrier& barrier_;
  double tau_ = 1.0;  // the product of its changes
};

}  // namespace

std::optional<Outcome> run_phase_a(const Context& context, DualState& state) {
  return PhaseA(context, state).run();
}

}  // namespace hdsdp::methods::dual_scaling
