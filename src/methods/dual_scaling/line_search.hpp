#pragma once

#include "methods/dual_scaling/barrier.hpp"

namespace hdsdp::methods::dual_scaling {

/// The dual potential (DSDP5 User Guide, equation (8)), for an upper bound z that lies `gap` above b'y:
///
///     psi = rho log(z - b'y) - log det S,      rho = gap / mu
///
/// With an infinite gap it is its limit, the barrier function  -b'y / mu - log det S.  At the current point
/// both have the gradient g - b / mu, so the Newton step for mu descends on either.
struct Potential {
  double mu = 0.0;
  double gap = infinity;
};

/// Moves the barrier along `step` to about where the potential is least, and returns the length taken, or 0
/// if the potential would not fall. Its derivative along the step is -`slope`. `curvature` is the second
/// derivative of -log det S, or 0 if that is not known. Collective.
double reduce_potential(Barrier& barrier, const Potential& potential, const DualPoint& step, double slope,
                        double curvature);

}  // namespace hdsdp::methods::dual_scaling
