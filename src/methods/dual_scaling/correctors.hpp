#pragma once

#include "methods/dual_scaling/newton.hpp"

/// Corrector steps bring the point toward the central path, by lowering  -b'y / mu - log det S  for a fixed
/// mu. They keep M, and cost a factorisation and an inversion of S each.
namespace hdsdp::methods::dual_scaling {

/// How many repay their cost.
int corrector_budget(const Context& context);

/// Takes up to `max_steps` of them, by limited-memory BFGS with the M of `newton` as its first Hessian
/// (Nocedal, "Updating quasi-Newton matrices with limited storage"). Collective.
void correct(Barrier& barrier, const DualNewton& newton, double mu, int max_steps);

}  // namespace hdsdp::methods::dual_scaling
