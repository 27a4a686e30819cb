#pragma once

#include <optional>

#include "methods/interior_point/context.hpp"

namespace hdsdp::methods::dual_scaling {

/// The problem that dual scaling works on, and its current point:
///
///     maximise b'y - penalty r   subject to   S = C - A*y + r I in the cone,  |y_i| <= bound
///
/// r is a constant of the problem, unless there is a penalty; then it is a variable, and positive. Gradients
/// and steps are DualPoints with c = 0.
class Barrier {
 public:
  Barrier(const Context& context, double bound, double penalty)
      : context_(context), bound_(bound), penalty_(penalty) {}

  [[nodiscard]] const DualPoint& point() const { return point_; }
  [[nodiscard]] double bound() const { return bound_; }
  [[nodiscard]] double penalty() const { return penalty_; }
  /// Each takes effect with the next point that is accepted.
  void set_bound(double bound) { bound_ = bound; }
  void set_penalty(double penalty) { penalty_ = penalty; }

  [[nodiscard]] double dot(const DualPoint& a, const DualPoint& b) const;
  [[nodiscard]] DualPoint objective_gradient() const { return {context_.system.b(), 0.0, -penalty_}; }
  [[nodiscard]] double objective(const DualPoint& point) const;

  /// Factorises a trial point. Returns the rise in log det S, bounds included, or nothing outside the
  /// interior.
  [[nodiscard]] std::optional<double> evaluate(const DualPoint& point);
  /// Moves to the point last evaluated.
  void accept();
  [[nodiscard]] bool move_to(const DualPoint& point);
  [[nodiscard]] double longest_step(const DualPoint& step, double limit, double accuracy) const;

  struct Gradient {
    DualPoint whole;  ///< Of minus the logarithmic terms.
    DualPoint cone;   ///< Of -log det S alone: A(Z) and -trace(Z).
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

}  // namespace hdsdp::methods::dual_scaling
