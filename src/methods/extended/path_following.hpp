#pragma once

#include <optional>

#include "methods/extended/iterate.hpp"
#include "methods/extended/schur_matrix.hpp"

namespace hdsdp::methods::extended {

/// Holds an interior point, and takes Newton steps from it. Calls are collective.
class PathFollower {
 public:
  /// `team` is task.comm, or this rank alone if each rank is to build all of M. `assembly_flops` is an
  /// estimate.
  PathFollower(const Task& task, const Data& data, const mpi::Communicator& team, double assembly_flops);

  /// False if the point is not interior.
  [[nodiscard]] bool move_to(Iterate point);
  [[nodiscard]] const Iterate& point() const { return point_; }
  [[nodiscard]] const Residuals& residuals() const { return residuals_; }

  /// Each of these takes a step and returns its length, or nothing if rounding errors leave none to take.
  /// This one is Mehrotra's predictor-corrector step in the embedding.
  [[nodiscard]] std::optional<double> advance();
  /// A short step at fixed tau that lowers mu, and keeps the residuals.
  [[nodiscard]] std::optional<double> lower_mu();
  /// A short step at fixed tau that lowers both, after moving the primal residual to where it costs least.
  [[nodiscard]] std::optional<double> lower_residuals();

 private:
  /// Removes the share eta of the residuals.
  [[nodiscard]] std::optional<double> short_step(const Real& eta);
  /// Goes this share of the way to the boundary, or the whole step.
  [[nodiscard]] std::optional<double> take(const Iterate& step, double fraction);
  [[nodiscard]] bool factorise(const Vector& z);
  /// To the boundary of the cone.
  [[nodiscard]] double longest_step(const Iterate& step) const;

  const Task& task_;
  const Data& data_;
  mpi::Communicator team_;
  double assembly_flops_;
  SchurMatrix schur_;
  Iterate point_;
  Residuals residuals_;
  Vector x_root_;  // Cones::inverse_root of X
  Vector s_root_;
};

}  // namespace hdsdp::methods::extended
