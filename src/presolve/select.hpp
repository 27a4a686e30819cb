#pragma once

#include <vector>

#include "presolve/step.hpp"

/// Selections of lines and of constraints, on which other steps build. Their arguments are the same on every
/// rank. Lines are numbered as in model::line_starts.
namespace hdsdp::presolve {

/// Rebuilds the blocks from old lines: new line k is old line source[k], or is empty if that is -1. A psd
/// block takes rising lines of one old block, and no entry may join two new blocks. X is zero on the lines
/// left out.
void select_lines(Work& work, std::vector<Block> blocks, std::vector<Index> source);

/// Leaves out the flagged lines, and the blocks that have no others.
void drop_lines(Work& work, const std::vector<bool>& dropped);

/// Leaves out the flagged constraints. Their y is zero.
void drop_constraints(Work& work, const std::vector<bool>& dropped);

}  // namespace hdsdp::presolve
