#pragma once

#include <span>

#include "hdsdp/problem.hpp"
#include "model/point.hpp"
#include "verify/equilibration.hpp"

/// Certificates of infeasibility. Errors cover rounding. All calls are collective.
namespace hdsdp::verify {

/// Scales y to sign b'y = 1 and returns how far -sign sum y_i A_i is from the dual cone; infinity if
/// sign b'y is not positive.
double normalise_dual_ray(const mpi::Communicator& comm, const Problem& problem, std::span<double> y);

/// Scales x to sign <C,X> = -1 and returns the larger of norm(A X) and X's distance from the cone; infinity
/// if sign <C,X> is not negative.
double normalise_primal_ray(const mpi::Communicator& comm, const Problem& problem, BlockMatrix& x);

/// One of the two above, by the role, for a y of any layout and an X that may hold factors.
double normalise_ray(const mpi::Communicator& comm, const Problem& problem, model::Point& ray,
                     model::Role role);

/// The error of a normalised ray in the equilibrated problem.
struct EquilibratedRayError {
  /// A solution that refutes the ray must be the reciprocal of this times as large as its natural size.
  double upper_bound = 0.0;
  /// What is left of it if each entry of the data may change by a rounding error.
  double beyond_rounding = 0.0;

  /// At the default tolerance of 1e-8, a certificate rules out solutions of up to 1e12 times their natural
  /// size. Where the ray's terms are so large that double cannot show that, it rules out 1e8 times that size,
  /// and the data lie within rounding of some for which it rules out 1e12.
  [[nodiscard]] bool is_certificate(double infeasibility_tolerance) const {
    return upper_bound <= infeasibility_tolerance && beyond_rounding <= 1e-4 * infeasibility_tolerance;
  }
};

EquilibratedRayError equilibrated_ray_error(const mpi::Communicator& comm, const Problem& problem,
                                            const model::Point& ray, model::Role role,
                                            const NaturalSizes& sizes);

}  // namespace hdsdp::verify
