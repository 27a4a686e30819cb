#include "verify/rigorous/primal_bound.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "model/column_transfer.hpp"
#include "verify/rigorous/coefficients.hpp"
#include "verify/rigorous/equations.hpp"
#include "verify/rigorous/primal_point.hpp"

// The unknown z of a coordinate is what <A,X> multiplies its coefficient by: X_jj, or twice a part of X_ij.
// So a change in z has at least the Frobenius norm of the change in X.
namespace hdsdp::verify {
namespace {

using model::Coordinate;

constexpr double infinity = std::numeric_limits<double>::infinity();

// At the coordinates that this rank asks for. Collective.
std::vector<Ball> unknowns_at(const mpi::Communicator& comm, const BlockMatrix& x,
                              std::span<const Coordinate> coordinates) {
  constexpr Index round_length = Index{1} << 16;  // bounds the memory of the requests
  std::vector<Ball> z(coordinates.size());
  const Index longest = comm.max(std::ssize(z));
  for (Index first = 0; first < longest; first += round_length) {
    const Index count = std::clamp<Index>(std::ssize(z) - first, 0, round_length);
    std::vector<double> values(2 * count, 0.0);  // each entry, and the mirror image of an imaginary one
    std::vector<model::ColumnRun<double>> runs;
    for (Index k = 0; k < count; ++k) {
      const Coordinate& at = coordinates[first + k];
      const Block& block = x.blocks()[at.block];
      const Index column = block.is_matrix() ? at.imaginary * block.size + at.col : 0;
      runs.push_back({at.block, column, at.row, std::span(&values[2 * k], 1)});
      if (at.imaginary != 0)
        runs.push_back({at.block, block.size + at.row, at.col, std::span(&values[2 * k + 1], 1)});
    }
    model::load_columns(comm, x, runs);
    for (Index k = 0; k < count; ++k) {
      const Coordinate& at = coordinates[first + k];
      BallSum sum;
      sum.add(values[2 * k]);
      if (at.row != at.col) sum.add(at.imaginary != 0 ? -values[2 * k + 1] : values[2 * k]);
      z[first + k] = sum.result();
    }
  }
  return z;
}

// The data outside X's zero lines, on rank 0.
struct LinearData {
  std::vector<Coordinate> coordinates;  // of the unknowns
  std::vector<Equation> equations;
  std::vector<Equation::Term> costs;  // with the sign of a minimisation
};

LinearData linear_data(const Problem& problem, std::span<const Coefficient> coefficients, double b_weight) {
  model::CoordinateTable table(problem.blocks, std::ssize(coefficients));
  LinearData data;
  data.equations.reserve(problem.b.size());
  for (const double b : problem.b) data.equations.push_back({{}, b_weight * b});
  for (const auto& [coordinate, constraint, value] : coefficients) {
    if (constraint == Coefficient::of_c) {
      data.costs.push_back({table.number(coordinate), problem.sign() * value});
    } else {
      data.equations[constraint].terms.push_back({table.number(coordinate), value});
    }
  }
  data.coordinates = table.coordinates();
  return data;
}

// Moves X onto the constraints by the step of least norm, with line j measured in the unit 2^units[j].
// Returns a bound on the objective there, and fills in the margins that cover the move.
double project(const PrimalPoint& point, const LinearData& data, std::span<const Ball> z,
               std::span<const int> units, double offset, std::span<double> margins) {
  std::vector<int> unit_exponents(z.size());
  std::ranges::transform(data.coordinates, unit_exponents.begin(), [&](const Coordinate& at) {
    return units[point.line(at.block, at.row)] + units[point.line(at.block, at.col)];
  });
  const std::optional<Correction> correction = Equations(data.equations, unit_exponents).correct(z);
  if (!correction) return infinity;

  // In these units the 2-norm covers the unknown part of the move, and Gershgorin's theorem the step.
  for (Index j = 0; j < point.lines(); ++j) margins[j] = scale_up(correction->radius, 2 * units[j]);
  for (std::size_t k = 0; k < z.size(); ++k) {
    const Coordinate& at = data.coordinates[k];
    const Index i = point.line(at.block, at.row);
    const Index j = point.line(at.block, at.col);
    const double size = std::abs(correction->step[k]);
    margins[i] = add_up(margins[i], scale_up(size, i == j ? 0 : units[i] - units[j] - 1));
    if (i != j) margins[j] = add_up(margins[j], scale_up(size, units[j] - units[i] - 1));
  }

  BallSum objective;
  objective.add(offset);
  std::vector<double> scaled_costs;
  scaled_costs.reserve(data.costs.size());
  for (const auto& [k, cost] : data.costs) {
    objective.add(cost, z[k]);
    objective.add(cost, correction->step[k]);
    scaled_costs.push_back(scale_up(std::abs(cost), unit_exponents[k]));
  }
  objective.widen(multiply_up(correction->radius, norm_up(scaled_costs)));
  return objective.result().upper();
}

}  // namespace

PrimalBound primal_bound(const mpi::Communicator& comm, const Problem& problem, const BlockMatrix& x,
                         double b_weight) {
  const auto is_finite = [](double value) { return std::isfinite(value); };
  if (comm.any(!std::ranges::all_of(x.values(), is_finite))) return {};
  const PrimalPoint point(comm, x);
  auto coefficients = gather_coefficients(comm, problem, true, [&](const Coordinate& at) {
    return !point.is_zero(point.line(at.block, at.row)) && !point.is_zero(point.line(at.block, at.col));
  });
  if (!coefficients) return {};
  LinearData data;
  comm.on_root([&] { data = linear_data(problem, *coefficients, b_weight); });
  coefficients.reset();
  const std::vector<Ball> z = unknowns_at(comm, x, data.coordinates);

  // In the units of X's own diagonal, small entries move little. But if the large entries alone cannot meet
  // the constraints, these are nearly dependent in such units; then their square roots do, or the user's.
  bool meets_constraints = false;
  for (const int halves : {2, 1, 0}) {
    std::vector<double> margins(point.lines());
    double value = infinity;
    comm.on_root([&] {
      std::vector<int> units(point.lines());
      for (Index j = 0; j < point.lines(); ++j) units[j] = -point.exponent(j) * halves / 2;
      value = project(point, data, z, units, problem.sign() * b_weight * problem.offset, margins);
    });
    value = comm.decide(value);
    if (!std::isfinite(value)) continue;
    comm.broadcast(std::span(margins));
    if (point.prove_in_cone(margins)) return {value, true};
    meets_constraints = true;
  }
  return {infinity, meets_constraints};
}

}  // namespace hdsdp::verify
