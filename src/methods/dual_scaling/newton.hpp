#pragma once

#include <optional>

#include "methods/dual_scaling/barrier.hpp"

namespace hdsdp::methods::dual_scaling {

/// The Newton system of dual scaling at the barrier's point. With g the barrier's gradient, the step for the
/// barrier parameter mu solves   M D = b / mu - g,   bordered by one row and column while r is a variable.
class DualNewton {
 public:
  /// Builds and factorises M, and solves for `mu`. Nothing if M breaks down.
  static std::optional<DualNewton> at(const Context& context, const Barrier& barrier, double mu);

  [[nodiscard]] const Barrier::Gradient& gradient() const { return gradient_; }
  [[nodiscard]] const Vector& bound_curvature() const { return bound_curvature_; }
  /// M^-1 b: the change in D for a unit change in 1 / mu.
  [[nodiscard]] const DualPoint& tangent() const { return tangent_; }

  /// These take 1 / mu, which may be 0.
  [[nodiscard]] DualPoint step(double inverse_mu) const {
    return step_.moved(inverse_mu - inverse_mu_, tangent_);
  }
  /// The length of that step in the norm of M: the distance from the central path.
  [[nodiscard]] double proximity(double inverse_mu) const;
  /// Where it is least. Not positive if the point lies beyond the path's far end.
  [[nodiscard]] double nearest_inverse_mu() const { return inverse_mu_ - cross_ / tangent_norm_; }

  /// The step that takes r to 0 and disturbs S least. r must be positive.
  [[nodiscard]] DualPoint feasibility_step() const;

  /// trace(X) for X = mu Z (S - dS) Z and a step D. r must be positive.
  [[nodiscard]] double primal_trace(double mu, const DualPoint& step) const;
  /// The change in tau, from tau = 1, in the homogeneous embedding's Newton step that removes `fraction` of
  /// r.
  [[nodiscard]] double tau_step(double mu, double fraction) const;
  /// M^-1 (g + A(Z R Z)) for the residual R = -r I. With y and tangent() / mu it makes up dy for dtau = 1.
  [[nodiscard]] DualPoint embedding_step() const;

  /// Roughly M^-1 x.
  [[nodiscard]] DualPoint approximate(DualPoint x) const;

 private:
  DualNewton(const Context& context, const Barrier& barrier)
      : context_(&context), barrier_(&barrier), point_(barrier.point()) {}
  void finish_border(DualPoint& x) const;

  const Context* context_;
  const Barrier* barrier_;
  DualPoint point_;
  bool bordered_ = false;
  Barrier::Gradient gradient_;
  Vector bound_curvature_;
  Vector squared_;         // A(Z Z)
  Vector solved_squared_;  // M^-1 of that
  double squared_trace_ = 0.0;
  double border_pivot_ = 0.0;
  double inverse_mu_ = 0.0;
  DualPoint step_;
  DualPoint tangent_;
  double step_norm_ = 0.0;  // squared, in the norm of M
  double tangent_norm_ = 0.0;
  double cross_ = 0.0;
};

}  // namespace hdsdp::methods::dual_scaling
