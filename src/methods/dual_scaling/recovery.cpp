#include "methods/dual_scaling/recovery.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"
#include "methods/interior_point/refinement.hpp"

namespace hdsdp::methods::dual_scaling {
namespace {

// A candidate goes this far toward the least mu that keeps X in the cone.
constexpr double candidate_reach = 0.9;
// One Newton step never lowers mu by more than this.
constexpr double farthest_reach = 1e3;
// If the nearest mu names no X, its inverse is tried again times this.
constexpr double second_base = 0.3;

// b - A X: the multipliers of the bounds on y.
Vector bound_multipliers(const Candidate& candidate) {
  Vector multipliers(candidate.point.y.layout());
  for (std::size_t i = 0; i < multipliers.size(); ++i) {
    const double above = 1.0 / (candidate.bound - candidate.point.y[i]);
    const double below = 1.0 / (candidate.bound + candidate.point.y[i]);
    multipliers[i] = candidate.mu * (2.0 * candidate.point.y[i] * above * below +
                                     (above * above + below * below) * candidate.step.y[i]);
  }
  return multipliers;
}

// Leaves T = weight Z (S - dS) Z, refined toward A T = goal, as the system's X.
InnerProducts form_primal(const Context& context, double weight, const DualPoint& step, Vector goal,
                          std::span<const double> curvature, double accuracy) {
  const DualPoint weighted = step.scaled(weight);
  InnerProducts inner =
      context.system.step({.target = weight, .keep = cones::StepRequest::Keep::as_step}, &weighted);
  refine_step(context, std::move(goal), accuracy, curvature, inner);
  context.system.move_primal(0.0, 1.0);
  return inner;
}

}  // namespace

std::optional<Candidate> find_candidate(const Context& context, const Barrier& barrier,
                                        const DualNewton& newton, double inverse_mu) {
  schur::ConeSystem& system = context.system;
  const DualPoint& point = barrier.point();
  const auto is_inside = [&](double t) {
    return system.factor(point.moved(-1.0, newton.step(t))).has_value();
  };
  double base = system.decide(std::max(newton.nearest_inverse_mu(), 0.01 * inverse_mu));
  if (!is_inside(base)) {
    base *= second_base;
    if (!is_inside(base)) return std::nullopt;
  }
  const DualPoint backwards = newton.tangent().scaled(-1.0);
  const double room =
      system.slack_step(cones::Slot::trial, backwards, farthest_reach * std::max(base, inverse_mu), 0.02);
  const double t = base + candidate_reach * room;

  Candidate candidate{point, newton.step(t), 1.0 / t, barrier.bound(), barrier.penalty()};
  const Vector multipliers = bound_multipliers(candidate);
  candidate.products =
      candidate.mu * (system.dimension() + barrier.dot(newton.gradient().cone, candidate.step));
  if (!(candidate.products > 0.0)) return std::nullopt;
  candidate.trace = point.r > 0.0 ? std::max(0.0, newton.primal_trace(candidate.mu, candidate.step)) : 0.0;
  const double held_back = dot(point.y, multipliers);
  candidate.bound_effect = std::abs(held_back);
  candidate.objective = dot(system.b(), point.y) + candidate.products - held_back - point.r * candidate.trace;
  candidate.primal_error = context.estimator.primal_error(multipliers);
  double bound_products = 0.0;  // of the multipliers that press on a bound, with their slacks
  for (std::size_t i = 0; i < multipliers.size(); ++i) {
    bound_products += barrier.bound() * std::abs(multipliers[i]) - point.y[i] * multipliers[i];
  }
  const double penalty_products =
      barrier.penalty() > 0.0 ? point.r * std::abs(barrier.penalty() - candidate.trace) : 0.0;
  candidate.upper_bound = barrier.objective(point) + candidate.products +
                          multipliers.layout().sum(bound_products) + penalty_products;
  return candidate;
}

std::optional<Recovered> recover(const Context& context, const Candidate& candidate, bool has_matrix) {
  schur::ConeSystem& system = context.system;
  Barrier barrier(context, candidate.bound, 0.0);
  if (!barrier.move_to(candidate.point) || !system.scale(cones::Scaling::dual)) return std::nullopt;
  const Vector curvature = barrier.bound_curvature();
  if (!has_matrix && !context.solver.update(curvature)) return std::nullopt;
  Vector goal = system.b();
  linalg::axpy(-1.0, bound_multipliers(candidate), goal);
  // The residual enters both e1 and, through y, the gap.
  const double by_error = context.options.tolerance / max_norm(context.estimator.row_weight);
  const double accuracy = 0.1 * std::min(by_error, candidate.products / (1.0 + norm(candidate.point.y)));
  Recovered recovered{
      form_primal(context, candidate.mu, candidate.step, std::move(goal), curvature, accuracy)};
  Vector residual = system.b();
  linalg::axpy(-1.0, recovered.inner.a, residual);
  recovered.primal_error = context.estimator.primal_error(residual);
  return recovered;
}

bool has_primal_ray(const Context& context, const Barrier& barrier, const DualNewton& newton) {
  schur::ConeSystem& system = context.system;
  const DualPoint& point = barrier.point();
  DualPoint step = newton.step(0.0);
  if (step.r != 0.0) step = step.moved(step.r / point.r, newton.feasibility_step());
  step.r = 0.0;
  const double objective = system.dimension() + barrier.dot(newton.gradient().cone, step) -
                           point.r * newton.primal_trace(1.0, step);
  if (!system.decide(objective < 0.0) || !system.factor(point.moved(-1.0, step))) return false;
  const InnerProducts ray =
      form_primal(context, 1.0, step, Vector(step.y.layout()), {}, -0.01 * decisive_ray_error * objective);
  const double error = ray.objective < 0.0 ? norm(ray.a) / -ray.objective : infinity;
  return error <= context.options.infeasibility_tolerance && context.offer_primal_ray();
}

bool has_dual_ray(const Context& context, const Barrier& barrier, const DualNewton& newton) {
  for (const Vector* y : {&barrier.point().y, &newton.tangent().y}) {
    const double gain = dot(context.system.b(), *y);
    if (!(gain > 0.0) || !context.system.factor({*y, 0.0, context.options.infeasibility_tolerance * gain}))
      continue;
    if (context.offer_dual_ray(*y)) return true;
  }
  return false;
}

}  // namespace hdsdp::methods::dual_scaling
