#include "verify/equilibrated_errors.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "linalg/dense.hpp"
#include "model/coordinates.hpp"
#include "verify/cone_distance.hpp"
#include "verify/congruence.hpp"
#include "verify/operators.hpp"

namespace hdsdp::verify {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
// A small b_i or C_jj beside large ones of its component is data, and is met to its own size. Only under this
// share of the natural size is it taken for the noise of whatever computed it.
constexpr double least_share = 1e-7;
// A line's size is at least this share of its diagonal entry, which leaves room for the rounding of a matrix
// that is far larger than the data suggest.
constexpr double diagonal_share = 1e-8;

// Lines of size 0 are left out, by a factor of 0.
std::vector<double> inverse_roots(std::vector<double> sizes) {
  for (double& size : sizes) size = size > 0.0 ? 1.0 / std::sqrt(size) : 0.0;
  return sizes;
}

double least_positive(std::span<const double> sizes) {
  double least = infinity;
  for (const double size : sizes) least = size > 0.0 ? std::min(least, size) : least;
  return least;
}

double constraint_error(const mpi::Communicator& comm, const Problem& problem,
                        std::span<const Rounded> residuals, std::span<const double> diagonal,
                        const NaturalSizes& sizes, double negligible) {
  const std::vector<Index> starts = model::line_starts(problem.blocks);
  // sum |A_jk| sqrt(X_jj X_kk), which bounds the terms of <A,X>.
  const auto terms = [&](Index k) {
    double sum = 0.0;
    model::for_coordinates(problem.a, problem.start[k], problem.start[k + 1],
                           [&](const model::Coordinate& at, double coefficient) {
                             const Index first = starts[at.block];
                             sum += std::abs(coefficient) * std::sqrt(diagonal[first + at.row]) *
                                    std::sqrt(diagonal[first + at.col]);
                           });
    return sum;
  };
  double worst = 0.0;
  for (Index k = 0; k < problem.local_constraints(); ++k) {
    const double natural = sizes.row[k];
    if (natural == 0.0) continue;
    const double miss = std::abs(residuals[k].value) + residuals[k].allowance();
    const double b = std::abs(problem.b[problem.first_constraint + k]);
    double size = b > 0.0 ? std::min(natural, b + least_share * natural) : natural;
    if (miss > negligible * size && size < natural) size = std::min(natural, size + terms(k));
    worst = std::max(worst, miss / size);
  }
  return comm.max(worst);
}

// Where C is zero throughout a component, S has no size of its own, and gets that at which it would move the
// objective by its whole size.
std::vector<double> slack_sizes(const Problem& problem, const Slack& slack, const NaturalSizes& natural,
                                double objective_size) {
  const Slack::Diagonal diagonal = slack.diagonal();
  const std::vector<Index> starts = model::line_starts(problem.blocks);
  std::vector<double> sizes = natural.dual;
  const Entries& c = problem.c;
  for (Index k = 0; k < c.size(); ++k) {
    const Block& block = problem.blocks[c.block[k]];
    const bool is_soc = block.kind == ConeKind::soc;
    if (c.value[k] == 0.0 || c.row[k] != (is_soc ? 0 : c.col[k])) continue;
    const Index line = starts[c.block[k]] + c.row[k];
    const double own = diagonal.largest_term[line] + least_share * natural.dual[line];
    std::fill_n(&sizes[line], is_soc ? block.size : 1, std::min(natural.dual[line], own));
  }
  for (std::size_t line = 0; line < sizes.size(); ++line) {
    if (sizes[line] == 0.0 && natural.primal[line] > 0.0) sizes[line] = objective_size / natural.primal[line];
    if (sizes[line] > 0.0) sizes[line] += diagonal_share * diagonal.value[line];
  }
  return sizes;
}

double primal_cone_error(const mpi::Communicator& comm, const Problem& problem, model::PrimalView x,
                         const Distance& distance, std::span<const double> diagonal,
                         const NaturalSizes& natural, double negligible) {
  std::vector<double> sizes = natural.primal;
  for (std::size_t line = 0; line < sizes.size(); ++line) {
    if (sizes[line] > 0.0) sizes[line] += diagonal_share * diagonal[line];
  }
  const double bound = distance.upper_bound / least_positive(sizes);
  if (comm.decide(bound <= negligible)) return bound;
  return std::min(bound, scaled_primal_distance(comm, problem, x, inverse_roots(sizes), negligible));
}

}  // namespace

double EquilibratedErrors::worst() const {
  double worst = 0.0;
  for (const double error : {constraint, primal_cone, dual_cone, objective})
    worst = std::max(worst, or_infinity(error));
  return worst;
}

double objective_floor(const NaturalSizes& sizes) {
  return sizes.objective > 0.0 ? std::min(1.0, sizes.objective) : 1.0;
}

double scaled_primal_distance(const mpi::Communicator& comm, const Problem& problem, model::PrimalView x,
                              std::span<const double> d, double negligible) {
  model::PrimalMatrix scaled;
  comm.together([&] {
    scaled.whole = x.whole();
    scaled.factors = x.factors();
  });
  scale_lines(problem.blocks, d, scaled);
  return primal_distance(comm, scaled, negligible).upper_bound;
}

// Each distance from a cone is first bounded by that in the user's units. Only if that will not do is the
// scaled matrix factorised.
EquilibratedErrors equilibrated_errors(const mpi::Communicator& comm, const Problem& problem,
                                       model::PrimalView x, const Measurements& measured,
                                       const NaturalSizes& sizes, double negligible) {
  EquilibratedErrors errors;
  std::vector<double> diagonal(sizes.primal.size(), 0.0);
  if (!x.empty()) {
    diagonal = absolute_diagonal(comm, problem.blocks, x);
    errors.constraint = constraint_error(comm, problem, measured.residuals, diagonal, sizes, negligible);
    errors.primal_cone =
        primal_cone_error(comm, problem, x, measured.primal_distance, diagonal, sizes, negligible);
  }

  const double objective_size =
      sizes.objective > 0.0
          ? std::abs(measured.primal_objective) + std::abs(measured.dual_objective) + objective_floor(sizes)
          : 0.0;
  const std::vector<double> s = slack_sizes(problem, measured.slack, sizes, objective_size);
  const double violation = measured.dual_distance.upper_bound + measured.slack.rounding_allowance();
  errors.dual_cone = violation / least_positive(s);
  // b'y lies beyond the optimum by at most <violation of S, X> for an optimal X, for which this X stands.
  double overshoot = violation * std::reduce(diagonal.begin(), diagonal.end());
  if (!comm.decide(errors.dual_cone <= negligible &&
                   (objective_size == 0.0 || overshoot <= negligible * objective_size))) {
    errors.dual_cone = std::min(errors.dual_cone, measured.slack.scaled_distance(inverse_roots(s), 0.0));
    overshoot = std::min(overshoot, errors.dual_cone * linalg::dot(s, diagonal));
  }
  if (objective_size > 0.0) errors.objective = (measured.gap + overshoot) / objective_size;

  for (std::size_t line = 0; line < diagonal.size(); ++line)
    errors.primal_size += sizes.primal[line] > 0.0 ? diagonal[line] / sizes.primal[line] : 0.0;
  if (x.empty()) errors.primal_size = infinity;
  double squares = 0.0;
  for (std::size_t k = 0; k < sizes.multiplier.size(); ++k)
    squares += sizes.multiplier[k] > 0.0
                   ? std::pow(measured.y[problem.first_constraint + k] / sizes.multiplier[k], 2)
                   : 0.0;
  errors.dual_size = std::sqrt(comm.sum(squares));
  return comm.decide(errors);
}

}  // namespace hdsdp::verify
