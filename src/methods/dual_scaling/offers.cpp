#include "methods/dual_scaling/offers.hpp"

#include <algorithm>
#include <utility>

namespace hdsdp::methods::dual_scaling {
namespace {

// An older candidate is not formed if its gap alone is this many times the best error so far.
constexpr double max_gap_ratio = 1.5;
// A point that dual scaling only just reached leaves the next method no room, so the one handed over has a
// gap of so many tolerances, and of so many times the gap of the last that failed.
constexpr double min_handed_gap = 30.0;
constexpr double handed_gap_growth = 5.0;
// From a larger relative gap than this, the primal-dual method does better afresh.
constexpr double max_handed_gap = 0.05;
// An X is accurate if its e1 is below its gap, or within this factor of what the bounds on y explain.
constexpr double max_residual_ratio = 3.0;

}  // namespace

double offer(const Context& context, const Candidate& candidate, const Vector& y, bool has_matrix) {
  if (!context.options.primal) return context.offer_bound(y, measure(context, candidate, y, has_matrix));
  if (!recover(context, candidate, has_matrix)) return infinity;
  model::Point point = context.point(y, 1.0);
  context.system.drop_primal();
  return context.monitor.offer(std::move(point));
}

bool offer_best(const Context& context, const DualState& state, int max_tries) {
  const Vector& y = state.barrier.point().y;
  const double dual = dot(context.system.b(), y);
  context.offer_bound(y, infinity);
  double best = infinity;
  for (auto x = state.candidates.rbegin(); x != state.candidates.rend() && max_tries-- > 0; ++x) {
    if (context.estimator.gap_error(x->objective - dual, x->objective, dual) > max_gap_ratio * best) break;
    best = std::min(best, offer(context, *x, y, false));
    if (best <= context.options.tolerance) return true;
  }
  return false;
}

std::optional<DualPoint> central_point(const Context& context, const DualState& state) {
  schur::ConeSystem& system = context.system;
  double last_gap = 0.0;
  for (auto x = state.candidates.rbegin(); x != state.candidates.rend(); ++x) {
    const double gap = context.estimator.gap_error(x->complementarity, x->objective, x->objective);
    if (gap > max_handed_gap) break;
    const bool is_oldest = x + 1 == state.candidates.rend();
    if (gap < std::max(min_handed_gap * context.options.tolerance, handed_gap_growth * last_gap) &&
        !is_oldest)
      continue;
    last_gap = gap;
    const std::optional<double> primal_error = recover(context, *x, false);
    if (!primal_error || !(*primal_error < std::max(gap, max_residual_ratio * x->primal_error))) continue;
    // The candidate is near the boundary of the cone. Its mean with mu Z lies nearer the central path.
    system.step(
        {.target = x->complementarity / system.dimension(), .keep = cones::StepRequest::Keep::as_step},
        nullptr);
    system.move_primal(0.5, 0.5);
    if (system.factor_primal()) return x->point;
  }
  return std::nullopt;
}

}  // namespace hdsdp::methods::dual_scaling
