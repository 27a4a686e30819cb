#pragma once

#include <array>
#include <span>

#include "hdsdp/problem.hpp"
#include "model/point.hpp"
#include "mpi/communicator.hpp"

namespace hdsdp::verify {

/// What the status near_optimal promises.
constexpr double near_optimal_error = 1e-4;

/// A point's errors on one problem. The same on every rank.
struct Assessment {
  double primal_objective = 0.0;  ///< With the offset; NaN without X.
  double dual_objective = 0.0;    ///< With the offset.
  /// Those that need X are NaN without it. e3 is the estimated rounding error of `slack`; e2 and e4 may be
  /// upper bounds.
  std::array<double, 6> dimacs{};
  /// The largest of the known errors, each raised by what rounding could add if it were summed in another
  /// order. A status is earned by this figure. Infinite if the point holds NaN or infinity.
  double worst = 0.0;
  Entries slack;  ///< One triangle of S = sign (C - sum y_i A_i).
};

/// 1 + the largest absolute entry of b, and of C: what DIMACS errors are relative to.
double b_scale(const Problem& problem);
double c_scale(const Problem& problem);

/// The six DIMACS errors of (X, y, S(y)). x may be empty, and y is whole on every rank. Collective.
Assessment assess(const mpi::Communicator& comm, const Problem& problem, model::PrimalView x,
                  std::span<const double> y);
/// The same for a y of any layout.
Assessment assess(const mpi::Communicator& comm, const Problem& problem, const model::Point& point);

/// Scales y to sign b'y = 1 and returns how far -sign sum y_i A_i is from the dual cone; infinity if
/// sign b'y is not positive. Collective.
double normalise_dual_ray(const mpi::Communicator& comm, const Problem& problem, std::span<double> y);

/// Scales x to sign <C,X> = -1 and returns the larger of norm(A X) and X's distance from the cone; infinity
/// if sign <C,X> is not negative. Collective.
double normalise_primal_ray(const mpi::Communicator& comm, const Problem& problem, BlockMatrix& x);

/// One of the two above, by the role, for a y of any layout and an X that may hold factors.
double normalise_ray(const mpi::Communicator& comm, const Problem& problem, model::Point& ray,
                     model::Role role);

}  // namespace hdsdp::verify
