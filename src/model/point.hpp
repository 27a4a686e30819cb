#pragma once

#include <vector>

#include "hdsdp/block_matrix.hpp"

namespace hdsdp::model {

/// What a Point stands for. A ray is measured as if b (primal ray) or C (dual ray) were zero.
enum class Role { solution, primal_ray, dual_ray };

struct Point {
  std::vector<double> y;  ///< Empty in a primal ray.
  BlockMatrix x;          ///< Empty in a dual ray, and when X was not formed.
};

}  // namespace hdsdp::model
