#include "methods/dual_scaling/state.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"

namespace hdsdp::methods::dual_scaling {
namespace {

// Correctors may cost this many times the rest of an iteration, and some seconds more: they make small
// problems robust.
constexpr double corrector_allowance = 2.0;
constexpr double spare_seconds = 0.01;
constexpr double fewest_correctors = 3.0;
constexpr double most_correctors = 16.0;
// The first r, over the size of C. The big-M form does better from far inside.
constexpr double first_shift = 3.0;
constexpr double first_big_m_shift = 100.0;
constexpr double trace_margin = 2.0;
// Of the tolerance, which a shift left in S may use up.
constexpr double negligible_share = 0.1;
// While r is positive, X = mu Z starts near this multiple of the identity.
constexpr double first_primal_size = 100.0;
// The big-M form starts as if the penalty term were the gap, with this rho.
constexpr double first_big_m_rho = 10.0;
// In tolerances.
constexpr double least_handed_gap = 30.0;
// From a larger relative gap than this, the primal-dual method does better afresh.
constexpr double most_handed_gap = 0.05;

// The least r, to within a factor of 4, that makes the point interior.
double least_shift(Barrier& barrier, DualPoint point, double size) {
  point.r = 1e-3 * size;
  for (int tries = 0; tries < 100 && !barrier.evaluate(point); ++tries) point.r *= 4.0;
  return point.r;
}

// An implied trace gives a feasible y outright: -t w, with t a few times what makes S definite and what C's
// eigenvalues are on average. That is nearer the central path than a y = 0 that happens to be feasible.
std::optional<DualPoint> start_on_trace(const Context& context, Barrier& barrier, double size) {
  if (context.trace_multipliers.empty()) return std::nullopt;
  const DualPoint origin{context.zeros(), 1.0, 0.0};
  const DualPoint point = origin.moved(-trace_margin * std::max(least_shift(barrier, origin, size),
                                                                size / std::sqrt(context.system.dimension())),
                                       {context.trace_multipliers});
  if (!barrier.evaluate(point)) return std::nullopt;
  return point;
}

}  // namespace

double negligible_shift(const Context& context) {
  return negligible_share * context.options.tolerance / context.estimator.slack_weight;
}

int corrector_budget(const Context& context) {
  if (!context.solver.keeps_matrix()) return 0;
  if (context.options.dual_scaling.correctors >= 0) return context.options.dual_scaling.correctors;
  const schur::Costs& costs = context.system.plan().costs;
  const double corrector = 3.0 * costs.slack_factor + costs.inverse + costs.solve;
  return static_cast<int>(std::clamp((corrector_allowance * costs.iteration + spare_seconds) / corrector,
                                     fewest_correctors, most_correctors));
}

DualState start_dual_scaling(const Context& context, bool big_m, Vector y, double bound) {
  schur::ConeSystem& system = context.system;
  const DualScalingOptions& options = context.options.dual_scaling;
  system.set_shift(std::vector<double>(system.survey().shapes.size(), 1.0));
  const bool given = !y.empty();
  if (!given) y = context.inside_bounds;
  DualPoint point{std::move(y), 1.0, 0.0};

  bound = std::max(bound, 10.0 * max_norm(point.y));
  DualState state{Barrier(context, bound, 0.0)};
  Barrier& barrier = state.barrier;
  const double size = 1.0 + objective_norm(system.survey());

  state.feasible = options.r0 == 0.0 && !options.big_m && barrier.evaluate(point).has_value();
  if (!given && !big_m && options.r0 == 0.0) {
    if (std::optional<DualPoint> on_trace = start_on_trace(context, barrier, size))
      std::tie(point, state.feasible) = std::pair(*on_trace, true);
  }
  if (!state.feasible) {
    const double least = least_shift(barrier, point, given ? 1e-3 * size : size);
    point.r = options.r0 > 0.0 ? std::max(options.r0, least)
              : given          ? 10.0 * least
                               : (big_m ? first_big_m_shift : first_shift) * std::max(least, size);
    if (big_m) barrier.set_penalty(options.penalty);
  }
  state.feasible = barrier.move_to(point) && (state.feasible || big_m);
  // X = mu Z should be about as large as b asks, and larger while S has still to become feasible.
  const double pull = (1.0 + norm(system.b())) / (norm(barrier.gradient().cone.y) + 1e-100);
  state.mu = options.mu0 > 0.0 ? options.mu0 : point.r > 0.0 ? first_primal_size * point.r : pull;
  if (big_m && point.r > 0.0 && options.mu0 == 0.0)
    state.mu = options.penalty * point.r / (first_big_m_rho * system.dimension());
  return state;
}

State DualState::save(const Context& context) const {
  const schur::ConeSystem& system = context.system;
  State state = context.state(
      {{"y", system.to_problem_order(barrier.point().y)},
       {"scalars",
        {barrier.point().r, barrier.bound(), barrier.penalty(), mu, upper_bound, feasible ? 1.0 : 0.0}}});
  if (candidates.empty()) return state;
  const Candidate& last = candidates.back();
  state.vectors["candidate_y"] = system.to_problem_order(last.point.y);
  state.vectors["candidate_step"] = system.to_problem_order(last.step.y);
  state.vectors["candidate_scalars"] = {last.point.r,      last.step.r,   last.mu,          last.bound,
                                        last.penalty,      last.products, last.objective,   last.upper_bound,
                                        last.bound_effect, last.trace,    last.primal_error};
  return state;
}

std::optional<DualState> resume_dual_scaling(const Context& context, const Checkpoint& saved) {
  const auto is_whole = [&](const char* name) { return saved_length(saved, name) == context.system.rows(); };
  context.require_own(saved, is_whole("y") && saved_length(saved, "scalars") >= 6 &&
                                 (!saved.vectors.contains("candidate_y") ||
                                  (is_whole("candidate_y") && is_whole("candidate_step") &&
                                   saved_length(saved, "candidate_scalars") >= 11)));
  const auto rows = [&](const char* name) {
    return context.system.from_problem_order(saved.vectors.at(name));
  };
  const std::vector<double>& s = saved.vectors.at("scalars");
  DualState state{Barrier(context, s.at(1), s.at(2)), s.at(3), s.at(4), s.at(5) != 0.0};
  if (!state.barrier.move_to({rows("y"), 1.0, s.at(0)})) return std::nullopt;
  if (saved.vectors.contains("candidate_y")) {
    const std::vector<double>& c = saved.vectors.at("candidate_scalars");
    state.candidates.push_back({{rows("candidate_y"), 1.0, c.at(0)},
                                {rows("candidate_step"), 0.0, c.at(1)},
                                c.at(2),
                                c.at(3),
                                c.at(4),
                                c.at(5),
                                c.at(6),
                                c.at(7),
                                c.at(8),
                                c.at(9),
                                c.at(10)});
  }
  return state;
}

double offer(const Context& context, const Vector& y) {
  model::Point point = context.point(y, 1.0);
  context.system.drop_primal();
  return context.monitor.offer(std::move(point));
}

bool submit_best(const Context& context, const DualState& state, int most_tries) {
  const DualPoint& last = state.barrier.point();
  const double dual = dot(context.system.b(), last.y);
  const auto gap_error = [&](const Candidate& candidate) {
    return context.estimator.gap_error(candidate.objective - dual, candidate.objective, dual);
  };
  double best =
      context.offer_bound(last.y, state.candidates.empty() ? infinity : gap_error(state.candidates.back()));
  if (!context.options.primal) return best <= context.options.tolerance;
  best = infinity;
  for (auto candidate = state.candidates.rbegin(); candidate != state.candidates.rend() && most_tries-- > 0;
       ++candidate) {
    if (gap_error(*candidate) > 1.5 * best) break;
    if (!recover(context, *candidate, false)) continue;
    best = std::min(best, offer(context, last.y));
    if (best <= context.options.tolerance) return true;
  }
  return false;
}

std::optional<DualPoint> central_point(const Context& context, const DualState& state) {
  schur::ConeSystem& system = context.system;
  double last_gap = 0.0;
  for (auto candidate = state.candidates.rbegin(); candidate != state.candidates.rend(); ++candidate) {
    // A point that dual scaling only just reached leaves the other method no room, so go back a little.
    const double gap =
        context.estimator.gap_error(candidate->products, candidate->objective, candidate->objective);
    if (gap > most_handed_gap) break;
    if (gap < std::max(least_handed_gap * context.options.tolerance, 5.0 * last_gap) &&
        candidate + 1 != state.candidates.rend())
      continue;
    last_gap = gap;
    const std::optional<Recovered> x = recover(context, *candidate, false);
    if (!x || !(x->primal_error < std::max(gap, 3.0 * candidate->primal_error))) continue;
    // The candidate is near the boundary of the cone; some mu Z brings it back toward the central path.
    system.step(
        {.target = candidate->products / system.dimension(), .keep = cones::StepRequest::Keep::as_step},
        nullptr);
    system.move_primal(0.5, 0.5);
    if (system.factor_primal()) return candidate->point;
  }
  return std::nullopt;
}

}  // namespace hdsdp::methods::dual_scaling
