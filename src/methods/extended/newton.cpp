#include "methods/extended/newton.hpp"

#include <utility>

#include "methods/extended/kernels.hpp"

namespace hdsdp::methods::extended {
namespace {

// Iterative refinement ends when the defect in A dX is this share of the residual that the step is to remove,
constexpr double negligible_defect = 1e-6;
// or when a pass no longer halves it, or after this many.
constexpr int most_passes = 6;

}  // namespace

Newton::Newton(const mpi::Communicator& team, const Data& data, const SchurMatrix& schur,
               const Iterate& point, const Residuals& residuals, const Vector& z)
    : team_(team),
      data_(data),
      schur_(schur),
      point_(point),
      residuals_(residuals),
      z_(z),
      objective_(scaled(1.0 / point.tau, point.s)),
      scaled_residual_(scale(residuals.dual)) {
  axpy(1.0 / point.tau, residuals.dual, objective_);
  // {X S Z} = X
  along_tau_ = {scaled(-1.0 / point.tau, point.x), Vector(point.y.size()), objective_, 1.0,
                -point.kappa / point.tau};
  axpy(-1.0 / point.tau, scaled_residual_, along_tau_.x);
  remove_defect(primal_defect(along_tau_, 0.0), along_tau_);
}

Iterate Newton::predictor() const { return solve(1.0, Vector(point_.x.size()), 0.0); }

Iterate Newton::corrector(double sigma, const Iterate& predicted) const {
  const Real mu = sigma * residuals_.mu;
  Vector target = scaled(mu, z_);
  axpy(-1.0, data_.cones.triple_product(predicted.x, predicted.s, z_), target);
  return solve(1.0 - sigma, std::move(target), mu - predicted.tau * predicted.kappa);
}

Iterate Newton::solve(const Real& eta, Vector target, const Real& scalar_target) const {
  Iterate step{std::move(target), Vector(point_.y.size()), scaled(eta, residuals_.dual), 0.0,
               scalar_target / point_.tau - point_.kappa};
  axpy(-1.0, point_.x, step.x);
  axpy(-eta, scaled_residual_, step.x);

  const Real gap = eta * (point_.kappa + dot(objective_, point_.x));
  const Real gap_per_tau = gap_change(along_tau_);
  const double goal = negligible_defect * norm(residuals_.primal);
  Vector defect = primal_defect(step, eta);
  double before = infinity;
  for (int pass = 0; pass < most_passes; ++pass) {
    remove_defect(std::move(defect), step);
    step.add((gap - gap_change(step)) / gap_per_tau, along_tau_);
    defect = primal_defect(step, eta);
    const double left = norm(defect);
    if (!team_.decide(left > goal && left < 0.5 * before)) break;
    before = left;
  }
  axpy(step.tau / point_.tau, point_.y, step.y);
  return step;
}

Vector Newton::primal_defect(const Iterate& step, const Real& eta) const {
  Vector defect = scaled(eta, residuals_.primal);
  axpy(step.tau, data_.b, defect);
  axpy(-1.0, data_.apply(step.x), defect);
  return defect;
}

Real Newton::gap_change(const Iterate& step) const {
  return dot(data_.b, step.y) - dot(objective_, step.x) - step.kappa;
}

void Newton::remove_defect(Vector defect, Iterate& step) const {
  schur_.solve(defect);
  const Vector change = data_.adjoint(defect);
  axpy(1.0, defect, step.y);
  axpy(-1.0, change, step.s);
  axpy(1.0, scale(change), step.x);
}

}  // namespace hdsdp::methods::extended
