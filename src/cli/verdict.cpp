#include "cli/verdict.hpp"

#include <limits>
#include <utility>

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

CertificateErrors certificate_errors(const mpi::Communicator& comm, const Problem& problem, Result& result) {
  const bool is_dual_ray = result.status == Status::primal_infeasible;
  if (is_dual_ray ? std::ssize(result.y) != problem.constraints() : result.x.empty())
    return {unbounded, {unbounded, unbounded}};
  const model::Role role = is_dual_ray ? model::Role::dual_ray : model::Role::primal_ray;
  model::Point ray{model::replicated(comm, std::move(result.y)), std::move(result.x)};
  CertificateErrors errors{verify::normalise_ray(comm, problem, ray, role), {unbounded, unbounded}};
  if (errors.plain < unbounded) {
    errors.equilibrated = verify::equilibrated_ray_error(
        comm, problem, ray, role, verify::natural_sizes(comm, problem, verify::Effort::thorough));
  }
  result.y = ray.y.whole();
  result.x = std::move(ray.x.whole);
  return errors;
}

}  // namespace hdsdp::cli
