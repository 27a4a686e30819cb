#include "methods/dual_scaling/certificates.hpp"

#include "methods/dual_scaling/recovery.hpp"

namespace hdsdp::methods::dual_scaling {
namespace {

// A X = 0 is refined to this share of the decisive error, which leaves room for the rounding in postsolve.
constexpr double ray_accuracy = 0.01 * decisive_ray_error;

}  // namespace

// For dtau = -tau and gamma = 1, the embedding's X is a multiple of Z (S + A*D) Z with D = -M^-1 g.
bool has_primal_ray(const Context& context, const DualNewton& newton) {
  schur::ConeSystem& system = context.system;
  const DualPoint& point = newton.point();
  DualPoint step = newton.step(0.0);
  if (step.r != 0.0) step = step.moved(step.r / point.r, newton.feasibility_step());  // undoes the border
  step.r = 0.0;
  // <C,X> = <S,X> - r trace(X)
  const double objective =
      system.dimension() + inner(newton.gradient().cone, step) - point.r * newton.primal_trace(1.0, step);
  if (!system.decide(objective < 0.0) || !system.factor(point.moved(-1.0, step))) return false;
  const InnerProducts ray = form_primal(context, 1.0, step, {context.zeros(), {}, -ray_accuracy * objective});
  const double error = ray.objective < 0.0 ? norm(ray.a) / -ray.objective : infinity;
  return error <= context.options.infeasibility_tolerance && context.offer_primal_ray();
}

bool has_dual_ray(const Context& context, const DualNewton& newton) {
  for (const Vector* y : {&newton.point().y, &newton.tangent().y}) {
    const double gain = dot(context.system.b(), *y);
    if (!(gain > 0.0) || !context.system.factor({*y, 0.0, context.options.infeasibility_tolerance * gain}))
      continue;
    if (context.offer_dual_ray(*y)) return true;
  }
  return false;
}

}  // namespace hdsdp::methods::dual_scaling
