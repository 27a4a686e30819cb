#pragma once

#include "presolve/step.hpp"

/// When a difference counts as zero. Each measure is relative to the constraint or the line concerned, so it
/// is the same in any units.
namespace hdsdp::presolve {

/// Figures that agree to this share of their size are taken for one figure, written with too few digits.
double data_precision(const Work& work);

}  // namespace hdsdp::presolve
