#include "methods/extended/offers.hpp"

#include <algorithm>
#include <utility>

namespace hdsdp::methods::extended {
namespace {

// Offers may take this many seconds more than the iterations. They can be the slower part where presolve has
// removed most of a large problem.
constexpr double spare_seconds = 0.5;
// A path is past its best when a verified error that was roughly converged has risen by this factor.
constexpr double verified_error_rise = 1e3;

}  // namespace

Offers::Offers(const Task& task, const Cones& cones, Monitor& monitor)
    : task_(task), cones_(cones), monitor_(monitor), started_(task.clock.elapsed()) {}

bool Offers::offer(Iterate point) {
  const double before = task_.clock.elapsed();
  verified_error_ = monitor_.offer(rounded(task_.comm, cones_, point, point.tau, model::Role::solution));
  seconds_ += task_.clock.elapsed() - before;
  if (verified_error_ < least_verified_error_) {
    least_verified_error_ = verified_error_;
    best_ = std::move(point);
  }
  return verified_error_ <= task_.options.tolerance;
}

bool Offers::flush() { return held_ && offer(*std::exchange(held_, std::nullopt)); }

bool Offers::consider(const Iterate& point, double error) {
  const double tolerance = task_.options.tolerance;
  const bool is_least = error < least_error_;
  const bool is_first_within_tolerance = error <= tolerance && least_error_ > tolerance;
  least_error_ = std::min(least_error_, error);
  const double iteration_seconds = task_.clock.elapsed() - started_ - seconds_;
  const bool is_affordable = task_.comm.decide(seconds_ <= iteration_seconds + spare_seconds);
  if (!is_first_within_tolerance && !(error < roughly_converged && is_affordable)) {
    if (is_least) held_ = point;
    return false;
  }
  if (is_least) held_.reset();
  const bool is_solved = offer(point);
  is_past_best_ = is_least && least_verified_error_ < roughly_converged &&
                  verified_error_ > verified_error_rise * least_verified_error_;
  return is_solved;
}

}  // namespace hdsdp::methods::extended
