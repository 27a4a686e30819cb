#include "methods/extended/termination.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "methods/extended/kernels.hpp"

namespace hdsdp::methods::extended {
namespace {

using Ending = Outcome::Ending;

// Below this error every iterate is offered. Where y or X grows without bound, the one that is best after
// rounding to double is not the last.
constexpr double roughly_converged = 1e-3;
// Below this error, further iterations no longer change the rounded point.
constexpr double fully_converged = 1e-26;
// A ray with this error rules out every solution that double could tell from a ray.
constexpr double decisive_ray_error = 1e-20;
// A path that has come this near to a solution, on the user's data, gives no reason to claim that there is
// none.
constexpr double near_solution_error = 1e-4;
// A path has turned from a ray towards a large solution once the ray's error has risen by this factor.
constexpr double ray_error_rise = 10.0;
// Iterations in which mu must halve.
constexpr int most_idle = 8;

}  // namespace

Termination::Termination(const Task& task, const Data& data, Monitor& monitor)
    : task_(task), data_(data), monitor_(monitor) {}

IterationRecord Termination::describe(const Iterate& point, const Residuals& residuals) const {
  const double tau = to_double(point.tau);
  IterationRecord record;
  record.phase = 'X';
  record.primal_objective = to_double(dot(data_.c, point.x) / point.tau);
  record.dual_objective = to_double(dot(data_.b, point.y) / point.tau);
  Vector weighted = residuals.primal;
  for (std::size_t i = 0; i < weighted.size(); ++i) weighted[i] *= task_.units.row_weight[i];
  record.primal_infeasibility = norm(weighted) / tau;
  record.dual_infeasibility = task_.units.slack_weight * norm(residuals.dual) / tau;
  record.mu = to_double(residuals.mu) / (tau * tau);
  record.proximity = unknown;
  record.tau = tau;
  return record;
}

// In the reduced problem, whose data are of size 1.
double Termination::error_of(const Iterate& point, const Residuals& residuals) const {
  const Real primal = dot(data_.c, point.x);
  const Real dual = dot(data_.b, point.y);
  const Real gap = std::max(abs(primal - dual), dot(point.x, point.s) / point.tau);
  return std::max(to_double(gap / (point.tau + abs(primal) + abs(dual))),
                  std::max(norm(residuals.primal), norm(residuals.dual)) / to_double(point.tau));
}

void Termination::follow(Ray& ray, const Iterate& point, const Residuals& residuals) {
  const bool is_dual = ray.role == model::Role::dual_ray;
  const Real gain = is_dual ? dot(data_.b, point.y) : -dot(data_.c, point.x);
  // A*y + S, or A X
  Vector residual = scaled(point.tau, is_dual ? data_.c : data_.b);
  axpy(-1.0, is_dual ? residuals.dual : residuals.primal, residual);
  ray.error = task_.comm.decide(is_positive(gain) ? norm(residual) / to_double(gain) : infinity);
  ray.least_error = std::min(ray.least_error, ray.error);
  if (!(ray.error < roughly_converged)) return;
  const double rounding = std::numeric_limits<double>::epsilon() * norm(is_dual ? point.y : point.x);
  const double rounded_error = task_.comm.decide(ray.error + rounding / to_double(gain));
  if (!(rounded_error < ray.best_rounded_error)) return;
  ray.best_rounded_error = rounded_error;
  ray.best = rounded(task_.comm, data_.cones, point, gain, ray.role);
}

bool Termination::offer(Ray& ray) {
  return ray.best && monitor_.offer_ray(*std::exchange(ray.best, std::nullopt), ray.role);
}

std::optional<Outcome> Termination::judge(const Iterate& point, const Residuals& residuals) {
  const double error = task_.comm.decide(error_of(point, residuals));
  if (error < std::max(least_error_, roughly_converged)) {
    const double verified =
        monitor_.offer(rounded(task_.comm, data_.cones, point, point.tau, model::Role::solution));
    if (verified <= task_.options.tolerance) return Outcome{Ending::solved};
    least_error_ = std::min(least_error_, error);
    least_verified_error_ = std::min(least_verified_error_, verified);
  }
  for (Ray& ray : rays_) {
    follow(ray, point, residuals);
    if (ray.error <= decisive_ray_error && offer(ray)) return Outcome{Ending::infeasible};
  }
  if (error <= fully_converged) {
    return Outcome{Ending::stalled, "the solution misses the tolerance once it is rounded to double"};
  }
  if (std::min(rays_[0].error, rays_[1].error) <= fully_converged) {
    return Outcome{Ending::stalled, "the ray is no certificate once it is rounded to double"};
  }
  const double mu = task_.comm.decide(to_double(residuals.mu));
  if (mu < 0.5 * milestone_) {
    milestone_ = mu;
    idle_ = 0;
  }
  if (++idle_ > most_idle) return Outcome{Ending::stalled, "mu stopped falling in double-double"};
  return std::nullopt;
}

bool Termination::settle_for_ray() {
  return least_verified_error_ > near_solution_error && std::ranges::any_of(rays_, [&](Ray& ray) {
           return ray.error <=
                      std::min(task_.options.infeasibility_tolerance, ray_error_rise * ray.least_error) &&
                  offer(ray);
         });
}

}  // namespace hdsdp::methods::extended
