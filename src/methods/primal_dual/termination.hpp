#pragma once

#include <algorithm>
#include <optional>

#include "methods/primal_dual/newton.hpp"

namespace hdsdp::methods::primal_dual {

/// How an iterate stands. Errors are estimates of the user's, for the iterate divided by tau.
struct Residuals {
  InnerProducts x;
  double dual_objective = 0.0;  ///< b'y, not divided.
  double residual_norm = 0.0;   ///< Of tau b - A X.
  double mu = 0.0;
  double primal_error = 0.0;
  double dual_error = 0.0;
  double gap_error = 0.0;
  double complementarity_error = 0.0;
  double dual_ray_error = infinity;  ///< In the reduced problem, as is the next.
  double primal_ray_error = infinity;

  [[nodiscard]] double error() const { return std::max({primal_error, dual_error, gap_error}); }
  [[nodiscard]] bool nears_ray() const;
};

/// The stopping rules of the primal-dual methods. It keeps the best iterate.
class Termination {
 public:
  Termination(const Context& context, bool homogeneous);

  /// Of the point, with the system's X.
  [[nodiscard]] Residuals measure(const PrimalDualPoint& point) const;
  /// The outcome, if the method should end here.
  [[nodiscard]] std::optional<Outcome> judge(const PrimalDualPoint& point, const Residuals& now);
  void keep_if_best(const PrimalDualPoint& point, const Residuals& now);
  /// Shows the monitor the best point, which may turn out to be good enough.
  [[nodiscard]] Outcome finish(Outcome outcome);
  /// The estimated error at which a point is checked.
  [[nodiscard]] double goal() const { return goal_; }

 private:
  double check(const PrimalDualPoint& point);
  bool is_solved(const PrimalDualPoint& point, const Residuals& now);
  bool is_infeasible(const PrimalDualPoint& point, const Residuals& now);
  bool has_stalled(const Residuals& now);

  const Context& context_;
  schur::ConeSystem& system_;
  bool homogeneous_;
  double objective_norm_;
  double largest_shift_;
  double goal_;
  std::optional<PrimalDualPoint> best_;
  double best_error_ = infinity;
  double checked_error_ = unknown;
  double checked_ray_error_ = infinity;
  /// Each figure when it last made progress.
  struct {
    double error = infinity;
    double infeasibility = infinity;
    double dual_ray = infinity;
    double primal_ray = infinity;
    double mu = infinity;
  } milestones_;
  int idle_ = 0;
};

}  // namespace hdsdp::methods::primal_dual
