#pragma once

#include <optional>

#include "methods/dual_scaling/state.hpp"

/// The points that leave dual scaling: for the monitor to verify, or for another method to go on from. Calls
/// are collective, and leave the system at a candidate's slack.
namespace hdsdp::methods::dual_scaling {

/// Offers y with a candidate's X, or under --no-primal with the errors that this X has. Returns the largest
/// error. `has_matrix` says that the Schur solver still holds the candidate's M.
double offer(const Context& context, const Candidate& candidate, const Vector& y, bool has_matrix);

/// Offers the state's y, alone and with up to `max_tries` of its latest candidates. True if that meets the
/// tolerance.
bool offer_best(const Context& context, const DualState& state, int max_tries);

/// Forms the latest accurate, interior X, for a primal-dual method to go on from, and returns its slack.
std::optional<DualPoint> central_point(const Context& context, const DualState& state);

}  // namespace hdsdp::methods::dual_scaling
