#pragma once

#include <optional>

#include "methods/primal_dual/newton.hpp"

namespace hdsdp::algorithm {

/// Where a primal-dual run begins. X is the system's, and it and S must be interior.
struct PrimalDualStart {
  PrimalDualPoint point;
  double shortest_step = 0.0;  ///< Of the iteration before, which sets the next step fraction and centring.
};

/// The starting point of Toh, Todd and Tutuncu. It sets the system's X and D.
PrimalDualStart cold_start(const Context& context, bool homogeneous);

/// A start near the user's y and the system's X, or near y alone, moved far enough inside the cones. `shift`
/// is the least r to try.
PrimalDualStart warm_start(const Context& context, bool homogeneous, std::vector<double> y, bool with_primal,
                           double shift);

/// The start that a snapshot of run_primal_dual describes.
PrimalDualStart resumed_start(const Context& context, const Snapshot& snapshot);

/// The methods IPF, IPC, HPF and HPC of Toh, Todd and Tutuncu, "SDPT3 - a MATLAB software package for
/// semidefinite programming". Whatever the outcome, the monitor has seen the best point.
Outcome run_primal_dual(const Context& context, bool homogeneous, PrimalDualStart start);

}  // namespace hdsdp::algorithm
