#pragma once

#include <optional>

#include "methods/interior_point/context.hpp"

namespace hdsdp::methods::dual_scaling {

/// The bound on y and the penalty are not raised past this: beside larger terms, rounding leaves nothing of
/// C.
constexpr double largest_bound = 1e20;
/// A bound or penalty that binds is raised by this factor.
constexpr double bound_growth = 100.0;

/// The problem that dual scaling works on (HDSDP, section 4), and its current interior point:
///
///     maximise b'y - penalty r   subject to   S = C - A*y + r I in the cone,  |y_i| <= bound
///
/// Without a penalty, -r I is the dual residual R, and Newton steps leave it alone. With one, r is a positive
/// variable (the big-M form). Gradients and steps are DualPoints with c = 0. Calls that compute are
/// collective.
class Barrier {
 public:
  Barrier(const Context& context, double bound, double penalty)
      : context_(context), bound_(bound), penalty_(penalty) {}

  /// Has no y until a point has been accepted.
  [[nodiscard]] const DualPoint& point() const { return point_; }
  [[nodiscard]] double bound() const { return bound_; }
  [[nodiscard]] double penalty() const { return penalty_; }
  /// Each takes effect with the next point that is accepted.
  void set_bound(double bound) { bound_ = bound; }
  void set_penalty(double penalty) { penalty_ = penalty; }

  [[nodiscard]] DualPoint objective_gradient() const { return {context_.system.b(), 0.0, -penalty_}; }
  [[nodiscard]] double objective(const DualPoint& point) const;

  /// Factorises S at a trial point. Returns how far log det S, with the logarithms of the bounds' slacks,
  /// lies above its current value; or nothing outside the interior.
  [[nodiscard]] std::optional<double> evaluate(const DualPoint& point);
  /// Moves to the point last evaluated.
  void accept();
  /// Both of these. False, and no move, outside the interior.
  [[nodiscard]] bool move_to(const DualPoint& point);
  /// The distance to the boundary along `step`, up to `limit`, by Lanczos to this relative accuracy.
  [[nodiscard]] double longest_step(const DualPoint& step, double limit, double accuracy) const;

  struct Gradient {
    DualPoint whole;  ///< Of minus all the logarithmic terms.
    DualPoint cone;   ///< Of -log det S alone: A(Z) and -trace(Z), with Z = S^-1.
  };
  [[nodiscard]] Gradient gradient() const;
  /// What the bounds add to the diagonal of M.
  [[nodiscard]] Vector bound_curvature() const;

 private:
  const Context& context_;
  double bound_;
  double penalty_;
  DualPoint point_;
  double log_determinant_ = 0.0;
  DualPoint trial_;
  double trial_log_determinant_ = 0.0;
};

/// Enough for a step that then stops a twentieth or more short of the boundary.
constexpr double step_accuracy = 0.02;

/// The inner product in (y, r). Collective.
inline double inner(const DualPoint& a, const DualPoint& b) { return dot(a.y, b.y) + a.r * b.r; }

}  // namespace hdsdp::methods::dual_scaling
