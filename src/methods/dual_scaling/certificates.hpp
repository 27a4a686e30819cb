#pragma once

#include "methods/dual_scaling/newton.hpp"

/// The solutions of the homogeneous embedding with tau = 0 and kappa = b'y - <C,X> > 0 (HDSDP, equation (4)).
/// Each call offers a ray to the monitor if it finds one, and says whether that ends the solve. Both are
/// collective.
namespace hdsdp::methods::dual_scaling {

/// The X that the embedding's step to tau = 0 names has A X = 0. If it is in the cone and <C,X> < 0, the dual
/// is infeasible. The system must still be at the point of `newton`.
bool has_primal_ray(const Context& context, const DualNewton& newton);

/// If -A*y is in the cone and b'y > 0, the primal is infeasible. It tries y itself and the central path's
/// tangent.
bool has_dual_ray(const Context& context, const DualNewton& newton);

}  // namespace hdsdp::methods::dual_scaling
