#include "verify/dimacs.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <stdexcept>
#include <utility>

#include "verify/cone_distance.hpp"
#include "verify/operators.hpp"

namespace hdsdp::verify {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
// An error this small decides no status, so a bound may stand for it.
constexpr double negligible_error = 1e-12;

// An error, and the most that another program should find for it.
struct Error {
  double value = unknown;
  double upper_bound = 0.0;

  [[nodiscard]] Error over(double scale) const { return {value / scale, upper_bound / scale}; }
};

bool is_finite(std::span<const double> values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

double or_infinity(double value) { return std::isnan(value) ? infinity : value; }

Rounded dual_value(const Problem& problem, std::span<const double> y) {
  if (std::ssize(y) != problem.constraints()) throw std::logic_error("the verifier needs y whole");
  Sum sum;
  for (Index i = 0; i < problem.constraints(); ++i) sum.add(problem.b[i], y[i]);
  return sum.result();
}

// norm(A X - b_weight b)
Error residual_norm(const mpi::Communicator& comm, const Problem& problem, model::PrimalView x,
                    double b_weight) {
  double squares = 0.0;
  RoundingErrors rounding;
  for (const Rounded& residual : residuals(comm, problem, x, b_weight)) {
    squares += residual.value * residual.value;
    rounding.add(residual.deviation);
  }
  const double norm = std::sqrt(comm.sum(squares));
  return {norm, norm + rounding.over_ranks(comm).allowance()};
}

struct Slack {
  Entries entries;
  Error rounding;  // in the Frobenius norm
};

Slack form_slack(const mpi::Communicator& comm, const Problem& problem, double c_weight,
                 std::span<const double> y) {
  Combination mine = combine(comm, problem, c_weight, y);
  RoundingErrors rounding;
  for (Index k = 0; k < mine.entries.size(); ++k) {
    rounding.add((mine.entries.row[k] == mine.entries.col[k] ? 1.0 : std::numbers::sqrt2) *
                 mine.deviation[k]);
  }
  rounding = rounding.over_ranks(comm);
  // Another program's S has errors as large as these, and independent of them.
  return {gather(comm, std::move(mine.entries)),
          {rounding.expected_norm(), std::numbers::sqrt2 * rounding.allowance()}};
}

Error error_of(const Distance& distance) { return {distance.value, distance.upper_bound}; }

double normalise(const mpi::Communicator& comm, const Problem& problem, model::PrimalMatrix& x) {
  if (comm.any(x.empty() || !model::PrimalView(x).is_finite())) return infinity;
  const Rounded cost = inner(comm, problem.c, x);
  const double least_gain = -problem.sign() * cost.value - cost.allowance();
  if (!(least_gain > 0.0)) return infinity;
  x.divide(std::abs(cost.value));

  const double residual = or_infinity(residual_norm(comm, problem, x, 0.0).upper_bound);
  return or_infinity(std::max(residual, primal_distance(comm, x, negligible_error).upper_bound) *
                     (std::abs(cost.value) / least_gain));
}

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

Assessment assess(const mpi::Communicator& comm, const Problem& problem, model::PrimalView x,
                  std::span<const double> y) {
  Assessment result;
  result.primal_objective = result.dual_objective = unknown;
  result.dimacs.fill(unknown);
  result.worst = infinity;
  if (comm.any(!is_finite(y) || !x.is_finite())) return result;

  std::array<Error, 6> errors;
  const Rounded dual = dual_value(problem, y);
  result.dual_objective = dual.value + problem.offset;
  Slack slack = form_slack(comm, problem, 1.0, y);
  if (!is_finite(slack.entries.value) || !is_finite(slack.entries.imag)) return result;
  const double c_size = c_scale(problem);
  errors[2] = slack.rounding.over(c_size);
  errors[3] =
      error_of(dual_distance(comm, problem.blocks, slack.entries, negligible_error * c_size)).over(c_size);

  if (!x.empty()) {
    const double b_size = b_scale(problem);
    errors[0] = residual_norm(comm, problem, x, 1.0).over(b_size);
    errors[1] = error_of(primal_distance(comm, x, negligible_error * b_size)).over(b_size);
    const Rounded primal = inner(comm, problem.c, x);
    result.primal_objective = primal.value + problem.offset;
    const auto relative = [&](const Rounded& gap) {
      return Error{gap.value, std::abs(gap.value) + gap.allowance()}.over(1.0 + std::abs(primal.value) +
                                                                          std::abs(dual.value));
    };
    errors[4] = relative(
        {problem.sign() * (primal.value - dual.value), std::hypot(primal.deviation, dual.deviation)});
    errors[5] = relative(inner(comm, slack.entries, x));
  }

  result.worst = 0.0;
  for (std::size_t k = 0; k < errors.size(); ++k) {
    result.dimacs[k] = errors[k].value;
    result.worst = std::max(result.worst, or_infinity(errors[k].upper_bound));
  }
  result.slack = std::move(slack.entries);
  return result;
}

Assessment assess(const mpi::Communicator& comm, const Problem& problem, const model::Point& point) {
  return assess(comm, problem, point.x, point.y.whole());
}

double normalise_dual_ray(const mpi::Communicator& comm, const Problem& problem, std::span<double> y) {
  const Rounded gain = dual_value(problem, y);
  const double least_gain = problem.sign() * gain.value - gain.allowance();
  if (comm.any(!(least_gain > 0.0) || !is_finite(y))) return infinity;
  for (double& value : y) value /= std::abs(gain.value);

  Slack slack = form_slack(comm, problem, 0.0, y);
  if (!is_finite(slack.entries.value) || !is_finite(slack.entries.imag)) return infinity;
  const auto distance = [&] {
    return dual_distance(comm, problem.blocks, slack.entries, negligible_error).upper_bound;
  };
  double error = distance() + slack.rounding.upper_bound;
  // A ray that lies further inside the cone than rounding can move it is exact, however long it is.
  const auto has_identity = [](const Block& block) {
    return block.kind != ConeKind::soc && block.kind != ConeKind::free;
  };
  if (comm.any(slack.rounding.upper_bound > negligible_error) &&
      std::ranges::all_of(problem.blocks, has_identity)) {
    for (Index k = 0; k < slack.entries.size(); ++k) {
      if (slack.entries.row[k] == slack.entries.col[k]) slack.entries.value[k] -= slack.rounding.upper_bound;
    }
    error = std::min(error, distance());
  }
  return or_infinity(error * (std::abs(gain.value) / least_gain));
}

double normalise_primal_ray(const mpi::Communicator& comm, const Problem& problem, BlockMatrix& x) {
  model::PrimalMatrix ray(std::move(x));
  const double error = normalise(comm, problem, ray);
  x = std::move(ray.whole);
  return error;
}

double normalise_ray(const mpi::Communicator& comm, const Problem& problem, model::Point& ray,
                     model::Role role) {
  if (role == model::Role::primal_ray) return normalise(comm, problem, ray.x);
  std::vector<double> y = ray.y.whole();
  const double error = normalise_dual_ray(comm, problem, y);
  ray.y = mpi::Vector::from_whole(ray.y.layout(), std::move(y));
  return error;
}

}  // namespace hdsdp::verify
