#pragma once

#include "hdsdp/solve.hpp"
#include "methods/interface/method.hpp"
#include "presolve/presolve.hpp"

namespace hdsdp::solver {

/// Takes a user's starting point into the reduced problem. Throws InputError if it is not a point of this
/// problem. Collective.
methods::Start start_from(const mpi::Communicator& comm, const StartingPoint& start, const Problem& problem,
                          const presolve::Reduction& reduction);

}  // namespace hdsdp::solver
