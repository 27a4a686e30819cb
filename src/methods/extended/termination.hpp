#pragma once

#include <array>
#include <optional>

#include "methods/extended/iterate.hpp"

namespace hdsdp::methods::extended {

/// Decides, along one path, what the monitor is offered and when to give up. Calls are collective, and rank
/// 0's figures decide.
class Termination {
 public:
  Termination(const Task& task, const Data& data, Monitor& monitor);

  /// The line of the log, but for the step.
  [[nodiscard]] IterationRecord describe(const Iterate& point, const Residuals& residuals) const;
  /// How the path ends, if it does so here.
  [[nodiscard]] std::optional<Outcome> judge(const Iterate& point, const Residuals& residuals);
  /// When the method can go no further: whether the path led to a ray that the monitor accepts.
  [[nodiscard]] bool settle_for_ray();

 private:
  /// A ray's error is its residual over its objective. No solution is shorter than the reciprocal.
  struct Ray {
    model::Role role;
    double error = infinity;        ///< At the last iterate.
    double least_error = infinity;  ///< At any.
    std::optional<model::Point> best{};
    double best_rounded_error = infinity;
  };

  [[nodiscard]] double error_of(const Iterate& point, const Residuals& residuals) const;
  void follow(Ray& ray, const Iterate& point, const Residuals& residuals);
  [[nodiscard]] bool offer(Ray& ray);

  const Task& task_;
  const Data& data_;
  Monitor& monitor_;
  std::array<Ray, 2> rays_{{{model::Role::dual_ray}, {model::Role::primal_ray}}};
  double least_error_ = infinity;
  double least_verified_error_ = infinity;
  double milestone_ = infinity;  // mu when it last halved
  int idle_ = 0;
};

}  // namespace hdsdp::methods::extended
