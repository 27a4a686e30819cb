#pragma once

#include <optional>

#include "methods/extended/iterate.hpp"
#include "methods/extended/schur_matrix.hpp"

namespace hdsdp::methods::extended {

/// Takes Mehrotra's predictor-corrector steps along the central path of the embedding. Calls are collective.
class PathFollower {
 public:
  /// `team` is task.comm, or this rank alone if each rank is to build all of M. `assembly_flops` is an
  /// estimate.
  PathFollower(const Task& task, const Data& data, const mpi::Communicator& team, double assembly_flops);

  /// False if the point is not interior.
  [[nodiscard]] bool move_to(Iterate point);
  [[nodiscard]] const Iterate& point() const { return point_; }
  /// Returns the length of the step, or nothing if rounding errors leave none to take.
  [[nodiscard]] std::optional<double> advance(const Residuals& residuals);

 private:
  [[nodiscard]] bool factorise(const Vector& z);
  /// To the boundary of the cone.
  [[nodiscard]] double longest_step(const Iterate& step) const;

  const Task& task_;
  const Data& data_;
  mpi::Communicator team_;
  double assembly_flops_;
  SchurMatrix schur_;
  Iterate point_;
  Vector x_root_;  // Cones::inverse_root of X
  Vector s_root_;
};

}  // namespace hdsdp::methods::extended
