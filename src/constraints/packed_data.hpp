#pragma once

#include <span>

#include "cones/shape.hpp"
#include "constraints/constraint_set.hpp"

namespace hdsdp::constraints {

/// This rank's run of constraints as terms on the shapes' patterns, in constraint order, with the factors of
/// those that have low rank.
ConstraintSet pack_constraints(const Problem& problem, std::span<const cones::Shape> shapes);

/// C in the same way: one term for each cone in which it is not zero.
ConstraintSet pack_objective(const Problem& problem, std::span<const cones::Shape> shapes);

}  // namespace hdsdp::constraints
