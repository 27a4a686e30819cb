#pragma once

#include <functional>
#include <vector>

#include "methods/extended/real.hpp"
#include "mpi/communicator.hpp"

namespace hdsdp::methods::extended {

/// Solves T t = r for a T that is the identity but for a few small eigenvalues, by generalised conjugate
/// residuals (Eisenstat, Elman and Schultz, "Variational iterative methods for nonsymmetric systems of linear
/// equations"). The directions are kept, so a later right side finds those eigenvalues already dealt with.
class ConjugateResiduals {
 public:
  using Operator = std::function<Vector(const Vector&)>;

  /// The directions that are kept at most.
  static constexpr Index most_directions = 100;

  /// Vectors are whole on every rank of `team`, whose first rank decides when to stop.
  ConjugateResiduals(mpi::Communicator team, Operator apply);

  /// Stops when the residual's norm is below `goal`, or the directions run out. Collective.
  [[nodiscard]] Vector solve(Vector residual, double goal);

 private:
  struct Direction {
    Vector t;
    Vector image;  // T t; these are orthonormal
  };

  [[nodiscard]] bool add_direction(const Vector& t);

  mpi::Communicator team_;
  Operator apply_;
  std::vector<Direction> directions_;
};

}  // namespace hdsdp::methods::extended
