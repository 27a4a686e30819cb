#pragma once

#include <vector>

#include "hdsdp/block_matrix.hpp"
#include "hdsdp/problem.hpp"
#include "mpi/communicator.hpp"

namespace hdsdp::verify {

/// A diagonal matrix D in the cone. If Z solves the problem with the right side b - A D, then Z + D meets the
/// constraints and lies inside the cone by at least D.
class PrimalMargin {
 public:
  /// `share` times the diagonal of x, so that the units of its lines do not matter. Collective.
  PrimalMargin(const mpi::Communicator& comm, const BlockMatrix& x, double share);

  /// b - A D, the same on every rank. Collective.
  [[nodiscard]] std::vector<double> tightened_rhs(const mpi::Communicator& comm,
                                                  const Problem& problem) const;
  void add_to(BlockMatrix& z) const;

 private:
  std::vector<Index> starts_;
  std::vector<double> diagonal_;
};

}  // namespace hdsdp::verify
