#pragma once

#include <span>

#include "cones/shape.hpp"
#include "constraints/constraint_set.hpp"

namespace hdsdp::constraints {

/// Gives a term of a psd block its eigenvectors, if it has few. `support` lists the rows that are not zero,
/// rising, and place[row] is a row's index in that list. Ranks above `most_rank` are not looked for.
void factor_if_low_rank(const cones::Pattern& pattern, std::span<const std::int32_t> support,
                        std::span<const std::int32_t> place, Index most_rank, ConstraintSet& set, Term& term);

}  // namespace hdsdp::constraints
