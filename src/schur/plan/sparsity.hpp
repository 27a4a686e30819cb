#pragma once

#include <span>
#include <vector>

#include "cones/shape.hpp"
#include "constraints/constraint_set.hpp"

namespace hdsdp::schur {

/// The symbolic factorisation of a sparse M. The constraints that share a matrix block or a nonneg
/// variable form a clique, and M is the sum of one dense element for each clique.
struct Sparsity {
  double element_entries = 0.0;  ///< In the elements' lower triangles.
  double factor_nonzeros = 0.0;
  double factor_flops = 0.0;
  /// For each constraint, its place in a fill-reducing order. Empty if M is plainly dense.
  std::vector<std::int32_t> pivot_place;

  // The fronts of the elimination tree, children before parents.
  std::vector<std::int32_t> first_place;  ///< Of each front's pivots, and at the end m.
  std::vector<std::int32_t> parent;       ///< -1 for a root.
  linalg::SparsePattern boundary;         ///< Column f lists the later places that front f updates.
  std::vector<std::int32_t> cone_front;   ///< The first front that each cone touches.
  std::vector<double> front_entries;      ///< Of the elements that are assembled in each front.

  [[nodiscard]] Index fronts() const { return std::ssize(parent); }
  /// The number of a front's pivots, and of its rows below them.
  [[nodiscard]] Index width(Index front) const { return first_place[front + 1] - first_place[front]; }
  [[nodiscard]] Index border(Index front) const { return boundary.start[front + 1] - boundary.start[front]; }
  [[nodiscard]] double flops(Index front) const;
  [[nodiscard]] Index front_of(Index place) const;
};

/// Analyses M from each rank's terms, if that is required or M could be sparse. Collective.
Sparsity analyse_sparsity(const mpi::Communicator& comm, std::span<const cones::Shape> shapes,
                          const constraints::ConstraintSet& mine, Index constraints, bool is_required);

}  // namespace hdsdp::schur
