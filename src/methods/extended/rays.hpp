#pragma once

#include <array>
#include <optional>

#include "methods/extended/iterate.hpp"

namespace hdsdp::methods::extended {

/// Watches a path for a ray in y or in X. A ray's error is its residual over its objective: no solution is
/// shorter than the reciprocal. Calls are collective, and are true if the monitor has accepted a ray.
class Rays {
 public:
  Rays(const Task& task, const Data& data, Monitor& monitor);

  /// Offers a ray once its error rules out any solution that double could hold, and again at each later
  /// iterate.
  [[nodiscard]] bool consider(const Iterate& point, const Residuals& residuals);
  /// When the path can go no further: offers a ray within --infeasibility-tol, if the path was still
  /// following it.
  [[nodiscard]] bool settle();
  /// At the last iterate.
  [[nodiscard]] double error() const;

 private:
  struct Ray {
    model::Role role;
    double error = infinity;        ///< At the last iterate.
    double least_error = infinity;  ///< At any.
    std::optional<model::Point> best{};
    double best_rounded_error = infinity;
  };

  void follow(Ray& ray, const Iterate& point, const Residuals& residuals);
  [[nodiscard]] bool offer(Ray& ray);

  const Task& task_;
  const Data& data_;
  Monitor& monitor_;
  std::array<Ray, 2> rays_{{{model::Role::dual_ray}, {model::Role::primal_ray}}};
};

}  // namespace hdsdp::methods::extended
