#include "methods/extended/path_following.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "methods/extended/assembly.hpp"
#include "methods/extended/kernels.hpp"
#include "methods/extended/newton.hpp"

namespace hdsdp::methods::extended {
namespace {

// The share of the way to the boundary that a step goes: the first after a predictor of length 0, the second
// after one of length 1.
constexpr double least_fraction = 0.8;
constexpr double most_fraction = 0.98;
// A step whose end is not interior, which only rounding can cause, is halved this often.
constexpr int most_halvings = 3;
// At fixed tau a step lowers mu to this share, so that the few iterates that are good in double are not
// skipped.
constexpr double short_step_sigma = 0.6;
// An eigenvalue of S counts as large from this share of their mean.
constexpr double large_eigenvalue_share = 0.01;
// Shares by which M's diagonal is raised, in turn, until it outweighs the rounding errors in M. The first is
// a few dozen units in the last place.
constexpr std::array lifts{1e-30, 1e-26, 1e-21, 1e-15};

// The predictor would leave the share 1 - length of mu. The exponent falls from 3 to 1 as it gets shorter
// (Toh, Todd and Tutuncu, "SDPT3 - a Matlab software package for semidefinite programming").
double centring(double length) { return std::pow(1.0 - length, std::max(1.0, 3.0 * length * length)); }

}  // namespace

PathFollower::PathFollower(const Task& task, const Data& data, const mpi::Communicator& team,
                           double assembly_flops)
    : task_(task),
      data_(data),
      team_(team),
      assembly_flops_(assembly_flops),
      schur_(team, data.constraints()) {}

bool PathFollower::move_to(Iterate point) {
  const StageClock::Scope stage = task_.clock.during(Stage::slack);
  std::optional<Vector> x_root = data_.cones.inverse_root(point.x);
  std::optional<Vector> s_root = data_.cones.inverse_root(point.s);
  if (!task_.comm.all(x_root && s_root && is_positive(point.tau) && is_positive(point.kappa))) return false;
  point_ = std::move(point);
  residuals_ = Residuals(data_, point_);
  x_root_ = std::move(x_root).value();
  s_root_ = std::move(s_root).value();
  return true;
}

bool PathFollower::factorise(const Vector& z) {
  for (const double lift : lifts) {
    {
      const StageClock::Scope stage = task_.clock.during(Stage::assembly);
      schur_.assemble([&](Index j, std::span<Real> row) { add_schur_row(data_, point_.x, z, j, row); }, lift,
                      assembly_flops_);
    }
    const StageClock::Scope stage = task_.clock.during(Stage::factorisation);
    if (task_.comm.decide(schur_.factorise())) return true;
  }
  return false;
}

double PathFollower::longest_step(const Iterate& step) const {
  const StageClock::Scope stage = task_.clock.during(Stage::step_length);
  const Cones& cones = data_.cones;
  const double least = std::min({cones.least_eigenvalue(cones.triple_product(x_root_, step.x, x_root_)),
                                 cones.least_eigenvalue(cones.triple_product(s_root_, step.s, s_root_)),
                                 to_double(step.tau / point_.tau), to_double(step.kappa / point_.kappa)});
  return task_.comm.decide(least < 0.0 ? -1.0 / least : infinity);
}

std::optional<double> PathFollower::advance() {
  const StageClock::Scope stage = task_.clock.during(Stage::direction);
  const Vector z = data_.cones.inverse(s_root_);
  if (!factorise(z)) return std::nullopt;
  Newton newton(team_, data_, schur_, point_, residuals_, z, Tau::free);
  Iterate step = newton.predictor(0.0, 1.0);
  const double predicted = std::min(1.0, longest_step(step));
  const double sigma = task_.comm.decide(centring(predicted));
  step = newton.corrector(sigma, 1.0 - Real(sigma), step);
  return take(step, std::lerp(least_fraction, most_fraction, predicted));
}

std::optional<double> PathFollower::short_step(const Real& eta) {
  const StageClock::Scope stage = task_.clock.during(Stage::direction);
  const Vector z = data_.cones.inverse(s_root_);
  if (!factorise(z)) return std::nullopt;
  Newton newton(team_, data_, schur_, point_, residuals_, z, Tau::fixed);
  return take(newton.corrector(short_step_sigma, eta, newton.predictor(short_step_sigma, eta)),
              least_fraction);
}

std::optional<double> PathFollower::lower_mu() { return short_step(0.0); }

// A primal residual -A W takes <W, S> from the dual objective. That holds y back, and leaves a gap of the
// same size. The cold start gives W a multiple of I, for which the largest eigenvalues of S pay the most.
// Adding a multiple of (S + s I)^-1 to X shifts W towards one for which all the large ones pay alike. The
// multiple doubles <X,S>, which leaves the point near enough to the central path.
std::optional<double> PathFollower::lower_residuals() {
  const Cones& cones = data_.cones;
  Vector shifted = point_.s;
  axpy(large_eigenvalue_share * dot(point_.s, cones.identity()) / cones.degree(), cones.identity(), shifted);
  const std::optional<Vector> root = cones.inverse_root(shifted);
  if (!task_.comm.all(root.has_value()) || !root) return std::nullopt;
  const Vector weight = cones.inverse(*root);
  Iterate next = point_;
  axpy(dot(point_.x, point_.s) / dot(weight, point_.s), weight, next.x);
  if (!move_to(std::move(next))) return std::nullopt;
  return short_step(1.0 - Real(short_step_sigma));
}

std::optional<double> PathFollower::take(const Iterate& step, double fraction) {
  double length = std::min(1.0, fraction * longest_step(step));
  for (int halvings = 0; halvings <= most_halvings && length > 0.0; ++halvings, length /= 2.0) {
    Iterate next = point_;
    next.add(length, step);
    if (move_to(std::move(next))) return length;
  }
  return std::nullopt;
}

}  // namespace hdsdp::methods::extended
