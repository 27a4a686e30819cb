#pragma once

#include "methods/primal_dual/start.hpp"

namespace hdsdp::methods::primal_dual {

/// Mehrotra's predictor-corrector, or plain path-following. Whatever the outcome, the monitor has seen the
/// best point.
Outcome follow_path(const Context& context, bool homogeneous, Iterate first);

}  // namespace hdsdp::methods::primal_dual
