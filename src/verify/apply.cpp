#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "model/coordinates.hpp"
#include "verify/cancellation.hpp"
#include "verify/factor_entries.hpp"
#include "verify/operators.hpp"

namespace hdsdp::verify {
namespace {

using model::Coordinate;
using model::CoordinateTable;
using model::for_coordinates;

// A residual with more rounding than this is examined for terms that cancel without it.
constexpr double material_deviation = 1e-11;

// Where a BlockMatrix keeps a value.
struct Place {
  std::int32_t block, column, row;
};

double value_at(const BlockMatrix& x, const Place& place) {
  return x.column(place.block, place.column)[place.row];
}

// Calls visit(place, sign) for a coordinate and for its mirror image, unless the block has a factor.
template <class Visit>
void for_places(const Block& block, const Coordinate& coordinate, const Visit& visit) {
  if (block.size == 0) return;
  const auto shift = static_cast<std::int32_t>(coordinate.imaginary * block.size);
  visit(Place{coordinate.block, block.is_matrix() ? shift + coordinate.col : 0, coordinate.row}, 1.0);
  if (coordinate.row != coordinate.col)
    visit(Place{coordinate.block, shift + coordinate.row, coordinate.col},
          coordinate.imaginary != 0 ? -1.0 : 1.0);
}

// The values at the places that a rank wants of each other. Since all may want the same block, a round brings
// an owner a bounded number of requests.
std::vector<std::vector<double>> request_values(const mpi::Communicator& comm, const BlockMatrix& x,
                                                const std::vector<std::vector<Place>>& wanted) {
  constexpr Index round_requests = Index{1} << 18;
  constexpr Index least_quota = 256;
  const Index quota = std::max(least_quota, round_requests / comm.size());
  Index longest = 0;
  for (const std::vector<Place>& list : wanted) longest = std::max(longest, std::ssize(list));
  longest = comm.max(longest);

  std::vector<std::vector<double>> values(comm.size());
  for (Index first = 0; first < longest; first += quota) {
    mpi::Parcels<Place> out;
    for (const std::vector<Place>& list : wanted) {
      out.counts.push_back(std::clamp<Index>(std::ssize(list) - first, 0, quota));
      if (out.counts.back() > 0) std::copy_n(&list[first], out.counts.back(), std::back_inserter(out.items));
    }
    const mpi::Parcels<Place> asked = comm.exchange(out);
    std::vector<double> answers(asked.items.size());
    std::ranges::transform(asked.items, answers.begin(),
                           [&](const Place& place) { return value_at(x, place); });
    std::vector<double> arrived(out.items.size());
    comm.exchange<double>(answers, asked.counts, arrived, out.counts);
    auto next = arrived.begin();
    for (int rank = 0; rank < comm.size(); next += out.counts[rank++])
      values[rank].insert(values[rank].end(), next, next + out.counts[rank]);
  }
  return values;
}

struct Values {
  std::vector<double> sums;  // what each coordinate's coefficient is multiplied by in <A,X>
  bool is_symmetric = true;  // whether mirrored entries agree to the last bit, so that the sums are exact
};

Values fetch(const mpi::Communicator& comm, const BlockMatrix& x,
             const std::vector<Coordinate>& coordinates) {
  std::vector<std::vector<Place>> wanted(comm.size());
  for (const Coordinate& coordinate : coordinates) {
    for_places(x.blocks()[coordinate.block], coordinate, [&](const Place& place, double) {
      const int owner = x.owner(place.block, place.column);
      if (owner != comm.rank()) wanted[owner].push_back(place);
    });
  }
  const std::vector<std::vector<double>> arrived = request_values(comm, x, wanted);

  std::vector<Index> next(comm.size(), 0);
  Values values{std::vector<double>(coordinates.size(), 0.0)};
  for (std::size_t k = 0; k < coordinates.size(); ++k) {
    double& sum = values.sums[k];
    for_places(x.blocks()[coordinates[k].block], coordinates[k], [&](const Place& place, double sign) {
      const int owner = x.owner(place.block, place.column);
      const double value = sign * (owner == comm.rank() ? value_at(x, place) : arrived[owner][next[owner]++]);
      values.is_symmetric = values.is_symmetric && (sum == 0.0 || sum == value);
      sum += value;
    });
  }
  return values;
}

// The terms of <E,X> in blocks with a factor, for this rank's share of the entries.
void add_factor_terms(const mpi::Communicator& comm, const Entries& entries, const model::Factors& factors,
                      Sum& sum) {
  std::vector<Coordinate> coordinates;
  std::vector<double> coefficients;
  const auto boundary = [&](int rank) { return entries.size() * rank / comm.size(); };
  for_coordinates(entries, boundary(comm.rank()), boundary(comm.rank() + 1),
                  [&](const Coordinate& coordinate, double coefficient) {
                    if (!factors.contains(coordinate.block)) return;
                    coordinates.push_back(coordinate);
                    coefficients.push_back(coefficient);
                  });
  const std::vector<Rounded> values = factor_entries(comm, factors, coordinates);
  for (std::size_t k = 0; k < values.size(); ++k) sum.add(coefficients[k], values[k]);
}

}  // namespace

Rounded inner(const mpi::Communicator& comm, const Entries& entries, model::PrimalView primal) {
  const BlockMatrix& x = primal.whole();
  Sum sum;
  if (!primal.factors().empty()) add_factor_terms(comm, entries, primal.factors(), sum);
  for_coordinates(entries, 0, entries.size(), [&](const Coordinate& coordinate, double coefficient) {
    for_places(x.blocks()[coordinate.block], coordinate, [&](const Place& place, double sign) {
      if (x.owner(place.block, place.column) != comm.rank()) return;
      sum.add(sign * coefficient, value_at(x, place));
    });
  });
  return sum.over_ranks(comm).result();
}

std::vector<Rounded> residuals(const mpi::Communicator& comm, const Problem& problem, model::PrimalView x,
                               double b_weight) {
  CoordinateTable table(problem.blocks, problem.a.size());
  for_coordinates(problem.a, 0, problem.a.size(),
                  [&](const Coordinate& coordinate, double) { table.number(coordinate); });
  const Values values = fetch(comm, x.whole(), table.coordinates());
  const std::vector<Rounded> products =
      x.factors().empty() ? std::vector<Rounded>() : factor_entries(comm, x.factors(), table.coordinates());

  std::vector<Rounded> result(problem.local_constraints());
  for (Index k = 0; k < problem.local_constraints(); ++k) {
    Sum sum;
    for_coordinates(problem.a, problem.start[k], problem.start[k + 1],
                    [&](const Coordinate& coordinate, double coefficient) {
                      const Index number = table.number(coordinate);
                      if (x.factors().contains(coordinate.block))
                        return sum.add(coefficient, products[number]);
                      sum.add(coefficient, values.sums[number]);
                    });
    sum.add(-b_weight, problem.b[problem.first_constraint + k]);
    result[k] = sum.result();
    if (result[k].deviation < material_deviation || !values.is_symmetric || !x.factors().empty()) continue;

    std::vector<Product> terms{{-b_weight, problem.b[problem.first_constraint + k]}};
    for_coordinates(problem.a, problem.start[k], problem.start[k + 1],
                    [&](const Coordinate& coordinate, double coefficient) {
                      const double copies = coordinate.row == coordinate.col ? 1.0 : 2.0;
                      terms.push_back({coefficient, values.sums[table.number(coordinate)] / copies, copies});
                    });
    const Cancellation exact = analyse_cancellation(terms);
    const bool is_sharper = exact.bound < std::abs(exact.sum) + result[k].deviation;
    result[k] = is_sharper ? Rounded{exact.bound, 0.0} : Rounded{exact.sum, result[k].deviation};
  }
  return result;
}

Estimate norm_of(const mpi::Communicator& comm, std::span<const Rounded> part) {
  double squares = 0.0;
  RoundingErrors rounding;
  for (const Rounded& entry : part) {
    squares += entry.value * entry.value;
    rounding.add(entry.deviation);
  }
  const double norm = std::sqrt(comm.sum(squares));
  return {norm, norm + rounding.over_ranks(comm).allowance()};
}

Rounded dual_value(const Problem& problem, std::span<const double> y) {
  if (std::ssize(y) != problem.constraints()) throw std::logic_error("the verifier needs y whole");
  Sum sum;
  for (Index i = 0; i < problem.constraints(); ++i) sum.add(problem.b[i], y[i]);
  return sum.result();
}

}  // namespace hdsdp::verify
