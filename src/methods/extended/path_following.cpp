#include "methods/extended/path_following.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/extended/assembly.hpp"
#include "methods/extended/newton.hpp"

namespace hdsdp::methods::extended {
namespace {

// The share of the way to the boundary that a step goes: the first after a predictor of length 0, the second
// after one of length 1.
constexpr double least_fraction = 0.8;
constexpr double most_fraction = 0.98;
// A step whose end is not interior, which only rounding can cause, is halved this often.
constexpr int most_halvings = 3;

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
  x_root_ = std::move(x_root).value();
  s_root_ = std::move(s_root).value();
  return true;
}

bool PathFollower::factorise(const Vector& z) {
  {
    const StageClock::Scope stage = task_.clock.during(Stage::assembly);
    schur_.assemble([&](Index j, std::span<Real> row) { add_schur_row(data_, point_.x, z, j, row); },
                    assembly_flops_);
  }
  const StageClock::Scope stage = task_.clock.during(Stage::factorisation);
  return task_.comm.decide(schur_.factorise());
}

double PathFollower::longest_step(const Iterate& step) const {
  const StageClock::Scope stage = task_.clock.during(Stage::step_length);
  const Cones& cones = data_.cones;
  const double least = std::min({cones.least_eigenvalue(cones.triple_product(x_root_, step.x, x_root_)),
                                 cones.least_eigenvalue(cones.triple_product(s_root_, step.s, s_root_)),
                                 to_double(step.tau / point_.tau), to_double(step.kappa / point_.kappa)});
  return task_.comm.decide(least < 0.0 ? -1.0 / least : infinity);
}

std::optional<double> PathFollower::advance(const Residuals& residuals) {
  const StageClock::Scope stage = task_.clock.during(Stage::direction);
  const Vector z = data_.cones.inverse(s_root_);
  if (!factorise(z)) return std::nullopt;
  const Newton newton(team_, data_, schur_, point_, residuals, z);
  Iterate step = newton.predictor();
  const double predicted = std::min(1.0, longest_step(step));
  step = newton.corrector(task_.comm.decide(centring(predicted)), step);
  double length = std::min(1.0, std::lerp(least_fraction, most_fraction, predicted) * longest_step(step));
  for (int halvings = 0; halvings <= most_halvings && length > 0.0; ++halvings, length /= 2.0) {
    Iterate next = point_;
    next.add(length, step);
    if (move_to(std::move(next))) return length;
  }
  return std::nullopt;
}

}  // namespace hdsdp::methods::extended
