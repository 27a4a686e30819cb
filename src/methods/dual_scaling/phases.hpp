#pragma once

#include <optional>

#include "methods/dual_scaling/state.hpp"

/// The two phases of Gao, Ge and Ye, "HDSDP: Software for Semidefinite Programming" (section 5.2). Both are
/// collective.
namespace hdsdp::methods::dual_scaling {

/// Phase A removes the dual residual R = -r I by Newton steps on the homogeneous embedding (section 3.2), or
/// finds a certificate of infeasibility. Returns nothing once the point is feasible.
std::optional<Outcome> run_phase_a(const Context& context, DualState& state);

/// Phase B is the potential reduction of Benson and Ye, "DSDP5 User Guide", from a feasible point or on their
/// big-M form. If `has_successor`, it gives up early when progress is slow or X is not accurate.
Outcome run_phase_b(const Context& context, DualState& state, bool has_successor);

}  // namespace hdsdp::methods::dual_scaling
