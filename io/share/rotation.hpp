#pragma once

#include <span>

#include "hdsdp/problem.hpp"

namespace hdsdp::io {

/// Restates entries on the rotated cones 2 u v >= |w|^2 in the blocks listed (in rising order) as entries on
/// second-order cones, whose first two values are (u + v) / sqrt 2 and (u - v) / sqrt 2. Matrix k has the
/// entries start[k] up to start[k + 1].
void rotate_cones(Entries& entries, std::span<Index> start, std::span<const Index> rotated);

}  // namespace hdsdp::io
