#include "solver/verdicts.hpp"

#include <algorithm>

#include "verify/dimacs.hpp"

namespace hdsdp::solver {
namespace {

using methods::infinity;
using methods::unknown;

// The bound that statuses promise for a certificate, less a margin for rounding.
constexpr double certificate_error = 5e-7;
// A ray with a smaller error ends the solve. Any other is the answer only if no solution turns up.
constexpr double decisive_error = 1e-12;

}  // namespace

double Verdicts::submit(presolve::Point point, double gap_error) {
  verify::Assessment assessment = verify::assess(comm_, problem_, point);
  const bool lacks_primal = point.x.empty() && !problem_.blocks.empty();
  double error = lacks_primal ? std::max(assessment.worst, gap_error) : assessment.worst;
  if (lacks_primal && options_.primal) error = infinity;
  if (best_ && (assessment.worst == infinity || !(error < best_error_ || best_error_ == infinity)))
    return error;
  best_error_ = error;
  Result& best = best_.emplace();
  best.primal_objective = assessment.primal_objective;
  best.dual_objective = assessment.dual_objective;
  best.dimacs = assessment.dimacs;
  best.y = point.y.whole();
  if (options_.primal) best_x_ = std::move(point.x);
  if (comm_.is_root()) best.s = std::move(assessment.slack);
  return error;
}

bool Verdicts::submit_ray(presolve::Point ray, Status status, bool decisive) {
  const model::Role role =
      status == Status::primal_infeasible ? model::Role::dual_ray : model::Role::primal_ray;
  const double error = verify::normalise_ray(comm_, problem_, ray, role);
  if (!(error <=
        (decisive ? certificate_error : std::min(certificate_error, options_.infeasibility_tolerance))))
    return false;
  decisive = decisive || error <= decisive_error;
  if (!decisive && error >= ray_error_) return false;
  ray_error_ = error;
  ray_is_decisive_ = decisive;
  Result& kept = ray_.emplace();
  kept.status = status;
  kept.primal_objective = kept.dual_objective = unknown;
  kept.dimacs.fill(unknown);
  kept.y = ray.y.whole();
  ray_x_ = std::move(ray.x);
  return decisive;
}

void Verdicts::conclude(Status fallback, Result& result) {
  const bool is_near =
      fallback == Status::stalled && best_error_ <= verify::near_optimal_error && options_.primal;
  const bool is_solved = best_error_ <= options_.tolerance;
  const bool by_ray = ray_ && (ray_is_decisive_ || (fallback == Status::stalled && !is_near && !is_solved));
  std::optional<Result>& answer = by_ray ? ray_ : best_;
  if (!answer) return;
  result.status = by_ray      ? answer->status
                  : is_solved ? (options_.primal ? Status::optimal : Status::bound_only)
                  : is_near   ? Status::near_optimal
                              : fallback;
  result.primal_objective = answer->primal_objective;
  result.dual_objective = answer->dual_objective;
  result.dimacs = answer->dimacs;
  result.y = std::move(answer->y);
  result.x = model::expanded(comm_, std::move(by_ray ? ray_x_ : best_x_));
  result.s = std::move(answer->s);
}

}  // namespace hdsdp::solver
