#include "verify/rays.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "model/coordinates.hpp"
#include "verify/cone_distance.hpp"
#include "verify/equilibrated_errors.hpp"
#include "verify/operators.hpp"
#include "verify/slack.hpp"

namespace hdsdp::verify {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
// An error this small decides no status, so a bound may stand for it.
constexpr double negligible_error = 1e-12;
// A ray whose gain is this near 1 is left as it is, since a division would round it anew.
constexpr double normalised_within = 1e-9;

std::vector<double> roots(std::vector<double> sizes) {
  for (double& size : sizes) size = std::sqrt(size);
  return sizes;
}

// With each diagonal raised by what its rounding and a factorisation may take away.
model::PrimalMatrix widened(model::PrimalMatrix x) {
  const std::vector<Block>& blocks = x.whole.blocks();
  const std::vector<double> margins = factorisation_margins(blocks);
  const std::vector<Index> starts = model::line_starts(blocks);
  model::for_own_columns(x.whole, [&](Index block, Index column) {
    if (column < blocks[block].size && blocks[block].kind != ConeKind::nonneg)
      x.whole.column(block, column)[column] *= 1.0 + margins[starts[block]];
  });
  return x;
}

double normalise(const mpi::Communicator& comm, const Problem& problem, model::PrimalMatrix& x) {
  if (comm.any(x.empty() || !model::PrimalView(x).is_finite())) return infinity;
  const Rounded cost = inner(comm, problem.c, x);
  const double least_gain = -problem.sign() * cost.value - cost.allowance();
  if (!(least_gain > 0.0)) return infinity;
  if (std::abs(std::abs(cost.value) - 1.0) > normalised_within) x.divide(std::abs(cost.value));

  const double residual = or_infinity(norm_of(comm, residuals(comm, problem, x, 0.0)).upper_bound);
  return or_infinity(std::max(residual, primal_distance(comm, x, negligible_error).upper_bound) *
                     (std::abs(cost.value) / least_gain));
}

}  // namespace

double normalise_dual_ray(const mpi::Communicator& comm, const Problem& problem, std::span<double> y) {
  const Rounded gain = dual_value(problem, y);
  const double least_gain = problem.sign() * gain.value - gain.allowance();
  if (comm.any(!(least_gain > 0.0) || !std::isfinite(least_gain))) return infinity;
  for (double& value : y) value /= std::abs(gain.value);

  const Slack slack(comm, problem, 0.0, y);
  if (!slack.is_finite()) return infinity;
  double error = dual_distance(comm, problem.blocks, slack.entries(), negligible_error).upper_bound +
                 slack.rounding_allowance();
  if (comm.any(slack.rounding_allowance() > negligible_error)) {
    const std::vector<double> unscaled(model::line_starts(problem.blocks).back(), 1.0);
    error = std::min(error, slack.scaled_distance(unscaled, negligible_error));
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

// A feasible X has <-A*y, X> = -1 for a dual ray y, and a feasible y has y'(A X) + <S,X> = -1 for a primal
// ray X.
EquilibratedRayError equilibrated_ray_error(const mpi::Communicator& comm, const Problem& problem,
                                            const model::Point& ray, model::Role role,
                                            const NaturalSizes& sizes) {
  if (role == model::Role::dual_ray) {
    const Slack slack(comm, problem, 0.0, ray.y.whole());
    const std::vector<double> d = roots(sizes.primal);
    const double bound = or_infinity(slack.scaled_distance(d, 0.0));
    return {bound,
            bound == 0.0 ? 0.0 : std::min(bound, slack.scaled_distance(d, 0.0, Slack::Doubt::in_favour))};
  }
  std::vector<Rounded> scaled = residuals(comm, problem, ray.x, 0.0);
  std::vector<Rounded> excess;
  for (std::size_t k = 0; k < scaled.size(); ++k) {
    scaled[k] = {scaled[k].value * sizes.multiplier[k], scaled[k].deviation * sizes.multiplier[k]};
    excess.push_back({std::max(0.0, std::abs(scaled[k].value) - scaled[k].allowance())});
  }
  const std::vector<double> d = roots(sizes.dual);
  const double distance = scaled_primal_distance(comm, problem, ray.x, d, 0.0);
  const double distance_beyond =
      distance == 0.0 ? 0.0
                      : std::min(distance, scaled_primal_distance(comm, problem, widened(ray.x), d, 0.0));
  return {or_infinity(norm_of(comm, scaled).upper_bound + distance),
          or_infinity(norm_of(comm, excess).value + distance_beyond)};
}

}  // namespace hdsdp::verify
