#include "verify/dimacs.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "verify/cone_distance.hpp"
#include "verify/operators.hpp"

namespace hdsdp::verify {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
// An error that is this small, and this share of the tolerance, decides no status, so a bound may stand for
// it.
constexpr double negligible_error = 1e-12;
constexpr double negligible_share = 0.01;

bool is_finite(std::span<const double> values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

Estimate estimate_of(const Distance& distance) { return {distance.value, distance.upper_bound}; }

}  // namespace

double b_scale(const Problem& problem) {
  double largest = 0.0;
  for (const double value : problem.b) largest = std::max(largest, std::abs(value));
  return 1.0 + largest;
}

double c_scale(const Problem& problem) {
  const Entries& c = problem.c;
  double largest = 0.0;
  for (Index k = 0; k < c.size(); ++k) {
    largest = std::max(largest, c.imag.empty() ? std::abs(c.value[k]) : std::hypot(c.value[k], c.imag[k]));
  }
  return 1.0 + largest;
}

double Assessment::status_error() const {
  return std::max(worst, equilibrated.worst() / equilibrated_latitude);
}

double Assessment::worst_beside_e1() const {
  return *std::max_element(upper_bounds.begin() + 1, upper_bounds.end());
}

bool Assessment::is_near_optimal() const {
  return std::max(worst, equilibrated.worst()) <= near_optimal_error;
}

std::array<double, 6> Assessment::reported_errors(double tolerance) const {
  std::array<double, 6> errors = dimacs;
  if (std::ranges::any_of(dimacs, [&](double error) { return std::abs(error) > tolerance; })) return errors;
  for (std::size_t k = 0; k < errors.size(); ++k) {
    if (upper_bounds[k] > tolerance) errors[k] = std::copysign(upper_bounds[k], dimacs[k]);
  }
  return errors;
}

Assessment assess(const mpi::Communicator& comm, const Problem& problem, model::PrimalView x,
                  std::span<const double> y, const NaturalSizes* sizes, double tolerance) {
  Assessment result;
  result.primal_objective = result.dual_objective = unknown;
  result.dimacs.fill(unknown);
  result.worst = infinity;
  if (comm.any(!is_finite(y) || !x.is_finite())) return result;

  std::array<Estimate, 6> errors;
  errors.fill({unknown, 0.0});
  const Rounded dual = dual_value(problem, y);
  result.dual_objective = dual.value + problem.offset;
  Slack slack(comm, problem, 1.0, y);
  if (!slack.is_finite()) return result;
  const double c_size = c_scale(problem);
  const double negligible = std::min(negligible_error, negligible_share * tolerance);
  Measurements measured{y, slack, dual_distance(comm, problem.blocks, slack.entries(), negligible * c_size),
                        dual.value};
  errors[2] = Estimate{slack.rounding(), slack.rounding_allowance()}.over(c_size);
  errors[3] = estimate_of(measured.dual_distance).over(c_size);

  if (!x.empty()) {
    const double b_size = b_scale(problem);
    measured.residuals = residuals(comm, problem, x, 1.0);
    measured.primal_distance = primal_distance(comm, x, negligible * b_size);
    errors[0] = norm_of(comm, measured.residuals).over(b_size);
    errors[1] = estimate_of(measured.primal_distance).over(b_size);
    const Rounded primal = inner(comm, problem.c, x);
    measured.primal_objective = primal.value;
    result.primal_objective = primal.value + problem.offset;
    const auto relative = [&](const Rounded& gap) {
      const Estimate estimate{gap.value, std::abs(gap.value) + gap.allowance()};
      measured.gap = std::max(measured.gap, estimate.upper_bound);
      return estimate.over(1.0 + std::abs(primal.value) + std::abs(dual.value));
    };
    errors[4] = relative(
        {problem.sign() * (primal.value - dual.value), std::hypot(primal.deviation, dual.deviation)});
    errors[5] = relative(inner(comm, slack.entries(), x));
  }

  result.worst = 0.0;
  for (std::size_t k = 0; k < errors.size(); ++k) {
    result.dimacs[k] = errors[k].value;
    result.upper_bounds[k] = or_infinity(errors[k].upper_bound);
    result.worst = std::max(result.worst, result.upper_bounds[k]);
  }
  // An equilibrated error that is under this changes neither the status nor which of two points is the
  // better.
  const double decides_nothing = std::max(result.worst_beside_e1(), tolerance);
  if (sizes != nullptr)
    result.equilibrated = equilibrated_errors(comm, problem, x, measured, *sizes, decides_nothing);
  result.slack = std::move(slack).release();
  return result;
}

Assessment assess(const mpi::Communicator& comm, const Problem& problem, const model::Point& point,
                  const NaturalSizes* sizes, double tolerance) {
  return assess(comm, problem, point.x, point.y.whole(), sizes, tolerance);
}

}  // namespace hdsdp::verify
