#pragma once

#include "solver/attempt.hpp"

namespace hdsdp::solver {

/// One solve of a valid problem: presolve, the first method, the fallbacks, and the status. Collective.
Result run(const Request& request);

}  // namespace hdsdp::solver
