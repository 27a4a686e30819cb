#include "cli/verdict.hpp"

#include <limits>

#include "verify/dimacs.hpp"

namespace hdsdp::cli {
namespace {

// What the statuses mean: see Status.
constexpr double ray_error = 1e-6;
constexpr double unbounded = std::numeric_limits<double>::infinity();

}  // namespace

double promised_error(Status status, double tolerance) {
  if (status == Status::optimal || status == Status::bound_only) return tolerance;
  if (status == Status::near_optimal) return verify::near_optimal_error;
  return is_infeasible(status) ? ray_error : unbounded;
}

double certificate_error(const mpi::Communicator& comm, const Problem& problem, Result& result) {
  if (result.status == Status::primal_infeasible) {
    if (std::ssize(result.y) != problem.constraints()) return unbounded;
    return verify::normalise_dual_ray(comm, problem, result.y);
  }
  return result.x.empty() ? unbounded : verify::normalise_primal_ray(comm, problem, result.x);
}

}  // namespace hdsdp::cli
