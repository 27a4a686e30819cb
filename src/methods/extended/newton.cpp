#include "methods/extended/newton.hpp"

#include <cmath>
#include <utility>

#include "methods/extended/kernels.hpp"

namespace hdsdp::methods::extended {
namespace {

// A t of length sqrt(mu) moves X and S by about their distance from the boundary. Iterative refinement ends
// when the correction is this share of that length,
constexpr double negligible_correction = 1e-12;
// or when a pass has not cut the correction to this share, or after this many passes.
constexpr double least_gain = 0.1;
constexpr int most_passes = 3;

}  // namespace

Newton::Newton(const mpi::Communicator& team, const Data& data, const SchurMatrix& schur,
               const Iterate& point, const Residuals& residuals, const Vector& z, Tau tau)
    : team_(team),
      data_(data),
      schur_(schur),
      point_(point),
      residuals_(residuals),
      z_(z),
      tau_(tau),
      objective_(scaled(1.0 / point.tau, point.s)),
      scaled_residual_(data.cones.triple_product(point.x, residuals.dual, z)),
      krylov_(team, [this](const Vector& t) { return scaled(-1.0, correction(step_of(t), 0.0)); }) {
  axpy(1.0 / point.tau, residuals.dual, objective_);
  // As {X S Z} = X and A X = b tau - r, b - u needs no difference of nearly equal terms.
  row_ = scaled(1.0 / point.tau, residuals.primal);
  axpy(-1.0 / point.tau, data.apply(scaled_residual_), row_);
  column_ = scaled(2.0, data.b);
  axpy(-1.0, row_, column_);
  schur.solve_lower(row_);
  schur.solve_lower(column_);
  gamma_ = (point.kappa + dot(objective_, point.x) + dot(objective_, scaled_residual_)) / point.tau;
}

Iterate Newton::predictor(double sigma, const Real& eta) {
  const Real mu = sigma * residuals_.mu;
  return solve(eta, scaled(mu, z_), mu);
}

Iterate Newton::corrector(double sigma, const Real& eta, const Iterate& predicted) {
  const Real mu = sigma * residuals_.mu;
  Vector target = scaled(mu, z_);
  axpy(-1.0, data_.cones.triple_product(predicted.x, predicted.s, z_), target);
  return solve(eta, std::move(target), mu - predicted.tau * predicted.kappa);
}

Iterate Newton::solve(const Real& eta, Vector target, const Real& scalar_target) {
  Iterate step{std::move(target), Vector(point_.y.size()), scaled(eta, residuals_.dual), 0.0,
               scalar_target / point_.tau - point_.kappa};
  axpy(-1.0, point_.x, step.x);
  axpy(-eta, scaled_residual_, step.x);
  step.add(1.0, step_of(correction(step, eta)));

  const double goal = negligible_correction * std::sqrt(to_double(residuals_.mu));
  double before = infinity;
  for (int pass = 0; pass < most_passes; ++pass) {
    Vector t = correction(step, eta);
    const double length = norm(t);
    if (!team_.decide(length > goal && length < least_gain * before)) break;
    step.add(1.0, step_of(krylov_.solve(std::move(t), goal)));
    before = length;
  }
  axpy(step.tau / point_.tau, point_.y, step.y);
  return step;
}

Vector Newton::correction(const Iterate& step, const Real& eta) const {
  Vector t = scaled(eta, residuals_.primal);
  axpy(step.tau, data_.b, t);
  axpy(-1.0, data_.apply(step.x), t);
  schur_.solve_lower(t);
  // The gap is kappa + <C,X> - b'y = kappa + <(S + R) / tau, X> - y'r / tau. Of dy, the part y dtau / tau
  // is left out here, and the last term goes with it.
  const Real gap_defect = eta * (point_.kappa + dot(objective_, point_.x)) -
                          (dot(data_.b, step.y) - dot(objective_, step.x) - step.kappa);
  const Real dtau = tau_ == Tau::fixed ? Real() : (gap_defect - dot(row_, t)) / (gamma_ + dot(row_, column_));
  axpy(dtau, column_, t);
  t.push_back(square_root(gamma_) * dtau);
  return t;
}

Iterate Newton::step_of(Vector t) const {
  const Real dtau = t.back() / square_root(gamma_);
  t.pop_back();
  schur_.solve_upper(t);
  Vector ds = data_.adjoint(t);
  Vector dx = data_.cones.triple_product(point_.x, ds, z_);
  axpy(-dtau / point_.tau, point_.x, dx);
  axpy(-dtau / point_.tau, scaled_residual_, dx);
  ds = scaled(-1.0, ds);
  axpy(dtau, objective_, ds);
  return {std::move(dx), std::move(t), std::move(ds), dtau, -point_.kappa * dtau / point_.tau};
}

}  // namespace hdsdp::methods::extended
