#pragma once

#include <optional>

#include "methods/dual_scaling/method.hpp"
#include "methods/dual_scaling/state.hpp"

namespace hdsdp::methods::dual_scaling {

/// The first interior point and mu, from the user's y if that is not empty. Nothing if y lies beyond the
/// largest bound, or if no shift r that was tried makes S definite. Collective.
std::optional<DualState> find_start(const Context& context, Form form, Vector y);

}  // namespace hdsdp::methods::dual_scaling
