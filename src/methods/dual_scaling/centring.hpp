#pragma once

#include "methods/dual_scaling/newton.hpp"

/// Descent on the barrier function   f = -objective / mu - log det S   for a fixed mu.
namespace hdsdp::methods::dual_scaling {

struct Descent {
  double length = 0.0;  ///< 0 if f would not fall.
  double fall = 0.0;
};

/// Moves the barrier along `step`, down which f has the slope -`slope`. `curvature` is its second derivative
/// there, or 0 if that is not known.
Descent descend(Barrier& barrier, double mu, const DualPoint& step, double slope, double curvature);

struct Centring {
  int steps = 0;
  double proximity = infinity;  ///< As the last step estimated it.
};

/// Corrector steps, which keep the Schur matrix of `newton` and cost a factorisation and an inversion of S
/// each. Limited-memory BFGS over that matrix makes up for its age. `origin` is the point that it belongs to.
Centring correct(Barrier& barrier, const DualNewton& newton, const DualPoint& origin, double mu,
                 int most_steps);

}  // namespace hdsdp::methods::dual_scaling
