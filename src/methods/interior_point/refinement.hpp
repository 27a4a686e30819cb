#pragma once

#include "methods/interior_point/context.hpp"

namespace hdsdp::methods {

/// The Schur matrix is rounded differently from the products that form a step in X, so A(dX) misses its
/// `goal`. This solves (M + diag(shift)) d = goal - A(dX) for the true operator, by conjugate residuals over
/// the Schur solver, and adds H(A* d) to the kept step, until the miss is below `wanted_norm` or stops
/// falling. Returns the sum of the d, or nothing if none was added; `inner` is that of the kept step, and is
/// brought up to date. With Keep::nothing, only `inner` and the sum tell of the correction.
Vector refine_step(const Context& context, Vector goal, double wanted_norm, std::span<const double> shift,
                   InnerProducts& inner,
                   cones::StepRequest::Keep keep = cones::StepRequest::Keep::added_to_step);

}  // namespace hdsdp::methods
