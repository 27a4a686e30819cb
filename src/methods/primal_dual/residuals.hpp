#pragma once

#include <algorithm>

#include "methods/interior_point/context.hpp"

namespace hdsdp::methods::primal_dual {

/// An iterate with a smaller error is near a solution, or near a ray.
constexpr double near_error = 1e-5;

/// The residuals of an iterate. Errors are estimates of the user's, for the iterate divided by tau.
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
  [[nodiscard]] bool nears_ray() const { return std::min(dual_ray_error, primal_ray_error) < near_error; }
};

}  // namespace hdsdp::methods::primal_dual
