#include "methods/dual_scaling/newton.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "linalg/dense.hpp"

namespace hdsdp::methods::dual_scaling {

std::optional<DualNewton> DualNewton::at(const Context& context, const Barrier& barrier, double mu,
                                         double tolerance) {
  DualNewton newton(context, barrier);
  newton.gradient_ = barrier.gradient();
  if (!context.system.scale(cones::Scaling::dual) || !context.solver.update(barrier.bound_curvature()))
    return std::nullopt;
  const double r = barrier.point().r;

  if (r > 0.0) {
    const DualPoint minus_identity{{}, 0.0, -1.0};
    const InnerProducts zz = context.system.step({}, &minus_identity);
    newton.a_zz_ = newton.solved_a_zz_ = zz.a;
    newton.trace_zz_ = zz.shift;
    context.solver.solve(newton.solved_a_zz_, tolerance);
    newton.bordered_ = barrier.penalty() > 0.0;
    newton.border_pivot_ = std::max(0.0, zz.shift - dot(zz.a, newton.solved_a_zz_)) + 1.0 / (r * r);
  }

  const DualPoint objective = barrier.objective_gradient();
  newton.inverse_mu_ = 1.0 / mu;
  const DualPoint descent = objective.scaled(1.0 / mu).moved(-1.0, newton.gradient_.whole);
  newton.step_ = descent;
  newton.tangent_ = objective;
  for (DualPoint* x : {&newton.tangent_, &newton.step_}) {
    if (norm(x->y) > 0.0) context.solver.solve(x->y, tolerance);
    newton.eliminate_border(*x);
  }
  newton.step_norm_ = inner(descent, newton.step_);
  newton.tangent_norm_ = std::max(inner(objective, newton.tangent_), std::numeric_limits<double>::min());
  newton.cross_term_ = inner(objective, newton.step_);
  if (!std::isfinite(newton.step_norm_ + newton.tangent_norm_)) return std::nullopt;
  return newton;
}

// The Hessian in (y, r) is [M, -a; -a', trace(Z Z) + 1 / r^2] with a = A(Z Z). x.y holds M^-1 of its part
// already.
void DualNewton::eliminate_border(DualPoint& x) const {
  x.r = bordered_ ? (x.r + dot(a_zz_, x.y)) / border_pivot_ : 0.0;
  if (bordered_) linalg::axpy(x.r, solved_a_zz_, x.y);
}

DualPoint DualNewton::precondition(DualPoint x) const {
  context_->solver.approximate(x.y);
  eliminate_border(x);
  return x;
}

double DualNewton::proximity(double inverse_mu) const {
  const double change = inverse_mu - inverse_mu_;
  return std::sqrt(std::max(0.0, step_norm_ + change * (2.0 * cross_term_ + change * tangent_norm_)));
}

DualPoint DualNewton::feasibility_step() const {
  DualPoint step{solved_a_zz_, 0.0, -point_.r};
  linalg::scale(-point_.r, step.y);
  return step;
}

double DualNewton::primal_trace(double mu, const DualPoint& step) const {
  return mu * (dot(a_zz_, step.y) - trace_zz_ * step.r - gradient_.cone.r);
}

// With d1, d2, d3 = M^-1 (b, g, h) and h = A(Z R Z), the identity C = S + R + A*y gives M^-1 A(Z C Z) = d2 +
// d3 + y. The first row of equation (6) is then   dy - dtau y = (1 + dtau) / mu d1 - (1 - dtau) d2 + (gamma +
// dtau) d3, and kappa = mu / tau, linearised, gives dkappa.
EmbeddingStep DualNewton::embedding_step(double mu, double gamma) const {
  const double dtau = context_->system.decide(tau_step(mu, gamma));
  return {step(1.0 / mu)
              .scaled(1.0 - dtau)
              .moved(2.0 * dtau / mu, tangent_)
              .moved(gamma + dtau, feasibility_step()),
          dtau, -mu * dtau};
}

// The second row of equation (6), with the products with C replaced in the same way (see docs/methods.md).
double DualNewton::tau_step(double mu, double gamma) const {
  const schur::ConeSystem& system = context_->system;
  const double r = point_.r;
  // Each y_i has two bounds.
  const double dimension = system.dimension() + 2.0 * static_cast<double>(system.rows());
  const double r_z = r * gradient_.cone.r;  // <R, Z>
  const double r_zrz = r * r * trace_zz_;   // <R, Z R Z>
  Vector g_plus_h = gradient_.whole.y;
  linalg::axpy(-r, a_zz_, g_plus_h);
  const DualPoint d2_plus_d3 = feasibility_step().moved(-1.0, step(0.0));
  const DualPoint at_fixed_tau = step(1.0 / mu).moved(gamma, feasibility_step());
  // <C, Z C Z> less its part in the span of the A_i, which only rounding can make negative.
  const double remainder = std::max(0.0, dimension + 2.0 * r_z + r_zrz - dot(g_plus_h, d2_plus_d3.y));
  const double right_side = 1.0 + dimension + r_z - gamma * (r_z + r_zrz) + dot(g_plus_h, at_fixed_tau.y) -
                            dot(system.b(), at_fixed_tau.y) / mu;
  return right_side / (tangent_norm_ / (mu * mu) + remainder + 1.0);
}

}  // namespace hdsdp::methods::dual_scaling
