#pragma once

#include "hdsdp/solve.hpp"
#include "presolve/presolve.hpp"
#include "solver/strategy.hpp"

namespace hdsdp::solver {

/// Takes a user's starting point into the reduced problem, and its X into the system. Throws InputError if it
/// is not a point of this problem. Collective.
algorithm::Beginning begin_from(const StartingPoint& start, const Problem& problem,
                                const presolve::Reduction& reduction, schur::ConeSystem& system);

}  // namespace hdsdp::solver
