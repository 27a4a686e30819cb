#include "methods/dual_scaling/newton.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"

namespace hdsdp::methods::dual_scaling {
namespace {

// A step is corrected by the next one, and X by refinement, so iterative solves can be loose.
constexpr double solve_tolerance = 1e-5;

InnerProducts squared_inverse(schur::ConeSystem& system) {
  const DualPoint minus_identity{{}, 0.0, -1.0};
  return system.step({}, &minus_identity);
}

}  // namespace

std::optional<DualNewton> DualNewton::at(const Context& context, const Barrier& barrier, double mu) {
  DualNewton newton(context, barrier);
  newton.gradient_ = barrier.gradient();
  newton.bound_curvature_ = barrier.bound_curvature();
  if (!context.system.scale(cones::Scaling::dual) || !context.solver.update(newton.bound_curvature_))
    return std::nullopt;
  const double r = barrier.point().r;

  if (r > 0.0) {
    const InnerProducts squared = squared_inverse(context.system);
    newton.squared_ = newton.solved_squared_ = squared.a;
    newton.squared_trace_ = squared.shift;
    context.solver.solve(newton.solved_squared_, solve_tolerance);
    newton.bordered_ = barrier.penalty() > 0.0;
    newton.border_pivot_ =
        std::max(0.0, squared.shift - dot(squared.a, newton.solved_squared_)) + 1.0 / (r * r);
  }

  const DualPoint objective = barrier.objective_gradient();
  newton.inverse_mu_ = 1.0 / mu;
  const DualPoint descent = objective.scaled(1.0 / mu).moved(-1.0, newton.gradient_.whole);
  newton.step_ = descent;
  newton.tangent_ = objective;
  for (DualPoint* x : {&newton.tangent_, &newton.step_}) {
    if (norm(x->y) > 0.0) context.solver.solve(x->y, solve_tolerance);
    newton.finish_border(*x);
  }
  newton.step_norm_ = barrier.dot(descent, newton.step_);
  newton.tangent_norm_ =
      std::max(barrier.dot(objective, newton.tangent_), std::numeric_limits<double>::min());
  newton.cross_ = barrier.dot(objective, newton.step_);
  if (!std::isfinite(newton.step_norm_ + newton.tangent_norm_)) return std::nullopt;
  return newton;
}

// The Hessian in (y, r) is [M, -a; -a', trace(Z Z) + 1 / r^2] with a = A(Z Z). x.y holds M^-1 of its part
// already.
void DualNewton::finish_border(DualPoint& x) const {
  x.r = bordered_ ? (x.r + dot(squared_, x.y)) / border_pivot_ : 0.0;
  if (bordered_) linalg::axpy(x.r, solved_squared_, x.y);
}

DualPoint DualNewton::approximate(DualPoint x) const {
  context_->solver.approximate(x.y);
  finish_border(x);
  return x;
}

double DualNewton::proximity(double inverse_mu) const {
  const double change = inverse_mu - inverse_mu_;
  return std::sqrt(std::max(0.0, step_norm_ + change * (2.0 * cross_ + change * tangent_norm_)));
}

DualPoint DualNewton::feasibility_step() const {
  DualPoint step{solved_squared_, 0.0, -point_.r};
  linalg::scale(-point_.r, step.y);
  return step;
}

double DualNewton::primal_trace(double mu, const DualPoint& step) const {
  return mu * (dot(squared_, step.y) - squared_trace_ * step.r - gradient_.cone.r);
}

DualPoint DualNewton::embedding_step() const {
  DualPoint step = feasibility_step().moved(-1.0, this->step(0.0));
  step.r = 0.0;
  return step;
}

// C = S + R + A*y turns the embedding's products with C into those below (see docs/methods.md).
double DualNewton::tau_step(double mu, double fraction) const {
  const schur::ConeSystem& system = context_->system;
  const double r = point_.r;
  const double dimension = system.dimension() + 2.0 * static_cast<double>(system.rows());
  const double residual_trace = r * gradient_.cone.r;   // <R, Z>
  const double residual_norm = r * r * squared_trace_;  // <R, Z R Z>
  Vector sum = gradient_.whole.y;
  linalg::axpy(-r, squared_, sum);
  const DualPoint fixed = step(1.0 / mu).moved(fraction, feasibility_step());
  const double remainder =
      std::max(0.0, dimension + 2.0 * residual_trace + residual_norm - dot(sum, embedding_step().y));
  const double value = 1.0 + dimension + residual_trace - fraction * (residual_trace + residual_norm) +
                       dot(sum, fixed.y) - dot(system.b(), fixed.y) / mu;
  return value / (tangent_norm_ / (mu * mu) + remainder + 1.0);
}

}  // namespace hdsdp::methods::dual_scaling
