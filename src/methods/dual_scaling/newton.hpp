#pragma once

#include <optional>

#include "methods/dual_scaling/barrier.hpp"

namespace hdsdp::methods::dual_scaling {

/// Relative residuals for an iterative Schur solver. A step is corrected by the next one, and X by
/// refinement, so the loose one mostly does.
constexpr double loose_solve = 1e-5;
constexpr double tight_solve = 1e-11;

/// The Newton step (dy, dtau, dkappa) of the homogeneous embedding (HDSDP, equation (6)), from tau = 1 and
/// kappa = mu. It removes the share gamma of the residual.
struct EmbeddingStep {
  /// (dy, dr) - dtau (y, r). A step of length alpha, divided by its new tau, ends at
  /// (y, r) + alpha / (1 + alpha dtau) * projected.
  DualPoint projected;
  double tau = 0.0;
  double kappa = 0.0;
};

/// The Newton system of dual scaling at the barrier's point. With Z = S^-1, M_ij = <A_i, Z A_j Z> and g the
/// barrier's gradient, the step for the barrier parameter mu solves   M D = b / mu - g   (HDSDP, equation
/// (3)), bordered by one row and column while r is a variable. Calls are collective.
class DualNewton {
 public:
  /// Builds and factorises M, and solves for `mu`. Nothing if M breaks down.
  static std::optional<DualNewton> at(const Context& context, const Barrier& barrier, double mu,
                                      double tolerance = loose_solve);

  /// The point that M belongs to.
  [[nodiscard]] const DualPoint& point() const { return point_; }
  [[nodiscard]] const Barrier::Gradient& gradient() const { return gradient_; }
  /// M^-1 b: the change in D for a unit change in 1 / mu.
  [[nodiscard]] const DualPoint& tangent() const { return tangent_; }

  /// D for any 1 / mu. For 0 it is -M^-1 g, which heads for the analytic centre.
  [[nodiscard]] DualPoint step(double inverse_mu) const {
    return step_.moved(inverse_mu - inverse_mu_, tangent_);
  }
  /// The Newton decrement sqrt(D'M D): the distance from the central path's point for that mu.
  [[nodiscard]] double proximity(double inverse_mu) const;
  /// Where it is least. Not positive if b'y is below its value at the analytic centre.
  [[nodiscard]] double nearest_inverse_mu() const { return inverse_mu_ - cross_term_ / tangent_norm_; }

  /// These three need r > 0. M^-1 A(Z R Z) with dr = -r: the step to r = 0 that disturbs S least.
  [[nodiscard]] DualPoint feasibility_step() const;
  [[nodiscard]] EmbeddingStep embedding_step(double mu, double gamma) const;
  /// trace(X) for X = mu Z (S - dS) Z and a step D.
  [[nodiscard]] double primal_trace(double mu, const DualPoint& step) const;

  /// M^-1 x, as cheaply as the Schur solver can give it.
  [[nodiscard]] DualPoint precondition(DualPoint x) const;

 private:
  DualNewton(const Context& context, const Barrier& barrier) : context_(&context), point_(barrier.point()) {}
  void eliminate_border(DualPoint& x) const;
  [[nodiscard]] double tau_step(double mu, double gamma) const;

  const Context* context_;
  DualPoint point_;
  Barrier::Gradient gradient_;
  Vector a_zz_;         // A(Z Z)
  Vector solved_a_zz_;  // M^-1 A(Z Z)
  double trace_zz_ = 0.0;
  bool bordered_ = false;
  double border_pivot_ = 0.0;
  double inverse_mu_ = 0.0;  // of step_
  DualPoint step_;
  DualPoint tangent_;
  double step_norm_ = 0.0;  // these three are inner products under M
  double tangent_norm_ = 0.0;
  double cross_term_ = 0.0;
};

}  // namespace hdsdp::methods::dual_scaling
