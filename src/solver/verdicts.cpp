#include "solver/verdicts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "verify/primal_rounding.hpp"
#include "verify/rays.hpp"

namespace hdsdp::solver {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
// The bound that statuses promise for a certificate, less a margin for rounding.
constexpr double certificate_error = 5e-7;
// A point with a larger error says little about the solution.
constexpr double useful_error = 1e-2;
// Of X onto the constraints, in one solve.
constexpr int most_roundings = 30;

}  // namespace

verify::Assessment Verdicts::assess_and_round(model::Point& point) {
  const Problem& problem = request_.problem;
  const double tolerance = request_.options.tolerance;
  const auto assess = [&] {
    return verify::assess(request_.comm, problem, point, &request_.sizes, tolerance);
  };
  verify::Assessment assessment = assess();
  const double others =
      std::max(assessment.worst_beside_e1(), assessment.equilibrated.worst() / verify::equilibrated_latitude);
  const double goal = std::max(others, tolerance);
  const bool is_worth_rounding = assessment.upper_bounds[0] > goal &&
                                 goal < std::min(best_error(), verify::near_optimal_error) &&
                                 point.x.factors.empty();
  if (!is_worth_rounding || roundings_++ >= most_roundings) return assessment;
  const double residual = goal * verify::b_scale(problem);
  return verify::round_onto_constraints(request_.comm, problem, residual, point.x.whole) ? assess()
                                                                                         : assessment;
}

double Verdicts::submit(model::Point point, double gap_error) {
  const Options& options = request_.options;
  verify::Assessment assessment = assess_and_round(point);
  double error = assessment.status_error();
  if (point.x.empty() && !request_.problem.blocks.empty())
    error = options.primal ? infinity : std::max(error, gap_error);
  const bool is_near = options.primal && error < infinity && assessment.is_near_optimal();
  const auto rank = [&](double its_error, bool near) {
    return std::pair(!near && its_error > options.tolerance, its_error);
  };
  if (best_ && (assessment.worst == infinity ||
                (best_->error < infinity && rank(error, is_near) >= rank(best_->error, best_->is_near))))
    return error;
  if (!options.primal) point.x = {};
  if (!request_.comm.is_root()) assessment.slack = {};
  best_ = {std::move(point), std::move(assessment), error, is_near};
  return error;
}

bool Verdicts::submit_ray(model::Point ray, Status status, bool is_proved) {
  const mpi::Communicator& comm = request_.comm;
  const model::Role role =
      status == Status::primal_infeasible ? model::Role::dual_ray : model::Role::primal_ray;
  const double user_error = verify::normalise_ray(comm, request_.problem, ray, role);
  if (!(user_error <= certificate_error)) return false;
  double error = 0.0;
  if (!is_proved) {
    if (!thorough_sizes_)
      thorough_sizes_ = verify::natural_sizes(comm, request_.problem, verify::Effort::thorough);
    error = verify::equilibrated_ray_error(comm, request_.problem, ray, role, *thorough_sizes_);
  }
  if (!best_ray_ || error <= best_ray_->error) best_ray_ = {status, error};
  if (error > verify::equilibrated_ray_share * request_.options.infeasibility_tolerance) return false;
  certificate_ = std::move(ray);
  return true;
}

double Verdicts::best_error() const { return best_ ? best_->error : infinity; }

bool Verdicts::has_answer() const { return certificate_ || best_error() <= request_.options.tolerance; }

std::optional<model::Point> Verdicts::best_point() const {
  return best_ && best_->error <= useful_error ? std::optional(best_->point) : std::nullopt;
}

void Verdicts::conclude(Status fallback, bool has_stalled, Result& result) {
  const Options& options = request_.options;
  if (certificate_ && best_ray_) {
    result.status = best_ray_->status;
    result.primal_objective = result.dual_objective = unknown;
    result.dimacs.fill(unknown);
    result.y = certificate_->y.whole();
    result.x = model::expanded(request_.comm, std::move(certificate_->x));
    return;
  }
  if (!best_) return;
  result.status = has_answer()                    ? (options.primal ? Status::optimal : Status::bound_only)
                  : best_->is_near && has_stalled ? Status::near_optimal
                                                  : fallback;
  verify::Assessment& assessment = best_->assessment;
  result.primal_objective = assessment.primal_objective;
  result.dual_objective = assessment.dual_objective;
  result.dimacs = assessment.reported_errors(options.tolerance);
  result.y = best_->point.y.whole();
  result.x = model::expanded(request_.comm, std::move(best_->point.x));
  result.s = std::move(assessment.slack);
}

std::string Verdicts::doubt(Status status) const {
  if (status == Status::stalled && best_ray_ && best_ray_->error < verify::near_optimal_error) {
    return fmt::format(
        "A ray nearly shows {}: if there is a feasible {}, it is {:.0e} times as large as the data suggest, "
        "or more. "
        "If that is out of the question, the problem is infeasible; otherwise give it units in which the "
        "solution is "
        "smaller.",
        to_string(best_ray_->status), best_ray_->status == Status::primal_infeasible ? "X" : "y",
        1.0 / best_ray_->error);
  }
  const double missed = status == Status::stalled ? verify::near_optimal_error : request_.options.tolerance;
  if (!best_ || best_->error == infinity || !(best_->assessment.worst <= missed)) return {};
  const verify::EquilibratedErrors& errors = best_->assessment.equilibrated;
  if (errors.worst() <= missed) return {};
  const auto [error, part] = std::ranges::max(
      std::array{std::pair(errors.constraint, "a constraint"), std::pair(errors.primal_cone, "X"),
                 std::pair(errors.dual_cone, "S"), std::pair(errors.objective, "the objective")},
      {}, &std::pair<double, const char*>::first);
  return fmt::format(
      "The six errors are under {:g}, but the units of the data hide more: after equilibration the error of "
      "{} is "
      "{:.1e}. Give the variables and constraints units of similar size.",
      missed, part, error);
}

}  // namespace hdsdp::solver
