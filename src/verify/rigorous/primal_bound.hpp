#pragma once

#include <limits>

#include "hdsdp/block_matrix.hpp"
#include "hdsdp/problem.hpp"
#include "mpi/communicator.hpp"

namespace hdsdp::verify {

struct PrimalBound {
  /// At least sign (<C,X> + b_weight offset) at an X in the cone that has A X = b_weight b exactly.
  double value = std::numeric_limits<double>::infinity();
  /// Whether the constraints could be met, in the cone or not. If not, no other starting point is likely to
  /// help.
  bool meets_constraints = false;
};

/// Seeks that X near x. b_weight is 1 for solutions, and 0 for rays. Collective.
PrimalBound primal_bound(const mpi::Communicator& comm, const Problem& problem, const BlockMatrix& x,
                         double b_weight);

}  // namespace hdsdp::verify
