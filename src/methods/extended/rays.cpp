#include "methods/extended/rays.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "methods/extended/kernels.hpp"

namespace hdsdp::methods::extended {
namespace {

// A solution that could refute a ray with this error would be longer than double's digits reach.
constexpr double decisive_error = 1e-20;
// A path has turned from a ray towards a large solution once the ray's error has risen by this factor.
constexpr double error_rise = 10.0;
// Towards a ray, kappa is the size of its objective. Towards a solution it vanishes, however large that
// objective is, and so however small the error of X or y taken as a ray.
constexpr double least_kappa_share = 1e-3;
// Of two rays whose errors after rounding are within this factor, the later is better in its small entries.
constexpr double equal_errors = 2.0;

}  // namespace

Rays::Rays(const Task& task, const Data& data, Monitor& monitor)
    : task_(task), data_(data), monitor_(monitor) {}

void Rays::follow(Ray& ray, const Iterate& point, const Residuals& residuals) {
  const bool is_dual = ray.role == model::Role::dual_ray;
  const Real gain = is_dual ? dot(data_.b, point.y) : -dot(data_.c, point.x);
  // A*y + S, or A X
  Vector residual = scaled(point.tau, is_dual ? data_.c : data_.b);
  axpy(-1.0, is_dual ? residuals.dual : residuals.primal, residual);
  const bool is_ray = is_positive(gain) && point.kappa > least_kappa_share * gain;
  ray.error = task_.comm.decide(is_ray ? norm(residual) / to_double(gain) : infinity);
  ray.least_error = std::min(ray.least_error, ray.error);
  if (!(ray.error <= std::max(decisive_error, task_.options.infeasibility_tolerance))) return;
  const double rounding = std::numeric_limits<double>::epsilon() * norm(is_dual ? point.y : point.x);
  const double rounded_error = task_.comm.decide(ray.error + rounding / to_double(gain));
  if (!(rounded_error < equal_errors * ray.best_rounded_error)) return;
  ray.best_rounded_error = std::min(ray.best_rounded_error, rounded_error);
  ray.best = rounded(task_.comm, data_.cones, point, gain, ray.role);
}

bool Rays::offer(Ray& ray) {
  ray.best_rounded_error = infinity;
  return ray.best && monitor_.offer_ray(*std::exchange(ray.best, std::nullopt), ray.role);
}

bool Rays::consider(const Iterate& point, const Residuals& residuals) {
  return std::ranges::any_of(rays_, [&](Ray& ray) {
    follow(ray, point, residuals);
    return ray.error <= decisive_error && offer(ray);
  });
}

bool Rays::settle() {
  return std::ranges::any_of(rays_, [&](Ray& ray) {
    return ray.error <= std::min(task_.options.infeasibility_tolerance, error_rise * ray.least_error) &&
           offer(ray);
  });
}

double Rays::error() const { return std::min(rays_[0].error, rays_[1].error); }

}  // namespace hdsdp::methods::extended
