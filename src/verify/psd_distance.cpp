#include "verify/psd_distance.hpp"

#include <cmath>
#include <limits>

#include "verify/rounding.hpp"

namespace hdsdp::verify {
namespace {

// In units of epsilon times the 2-norm: the shift that carries a semidefinite matrix through Cholesky, and by
// how much two computed eigenvalues may differ.
constexpr double singular_shift = 4.0;
constexpr double eigenvalue_error = 1.5;
// Bisection stops with the bound within this factor: seven factorisations, of which the failures stop early.
constexpr double bracket_ratio = 1.35;

double two_norm_bound(const GershgorinDiscs& discs) {
  double largest_row = 0.0;
  for (std::size_t j = 0; j < discs.diagonal.size(); ++j) {
    largest_row = std::max(largest_row, std::abs(discs.diagonal[j]) + discs.radius[j]);
  }
  // Squares of tiny entries underflow.
  return discs.squares > 0.0 ? std::min(largest_row, std::sqrt(discs.squares)) : largest_row;
}

}  // namespace

void add_psd_distance(const GershgorinDiscs& discs, const TestOfRows& test_of, double negligible,
                      Distance& distance) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  if (!std::isfinite(discs.squares)) return distance.raise(infinity, 0.0);

  std::vector<Index> rows;
  rows.reserve(discs.diagonal.size());
  double least_isolated = infinity;
  double gershgorin = 0.0;
  for (Index j = 0; j < std::ssize(discs.diagonal); ++j) {
    if (discs.radius[j] > 0.0) {
      rows.push_back(j);
      gershgorin = std::max(gershgorin, discs.radius[j] - discs.diagonal[j]);
    } else {
      least_isolated = std::min(least_isolated, discs.diagonal[j]);
    }
  }
  const double level =
      rows.empty() ? 0.0 : std::max(epsilon * two_norm_bound(discs), std::numeric_limits<double>::min());
  const double allowance = eigenvalue_error * level;
  if (least_isolated <= 0.0) distance.raise(-least_isolated, allowance);
  if (rows.empty()) return;

  const std::unique_ptr<DefinitenessTest> test = test_of(rows);
  std::vector<double> diagonal(rows.size());
  const auto shifted = [&](double factor, double shift) -> const std::vector<double>& {
    std::ranges::transform(rows, diagonal.begin(),
                           [&](Index j) { return factor * discs.diagonal[j] + shift; });
    return diagonal;
  };

  double low = std::max(singular_shift * level, distance.value);
  if (singular_shift * level <= negligible) {
    if (test->is_definite(shifted(1.0, low))) return distance.raise(low, allowance);
  } else {
    // Cholesky's error is relative to the diagonal, so with this margin any program's factorisation succeeds.
    const double margin = 2.0 * epsilon * static_cast<double>(rows.size());
    if (test->is_definite(shifted(1.0 - margin, 0.0))) return;
    low = std::max(level, distance.value) / bracket_ratio;
  }

  if (const auto smallest = test->smallest_eigenvalue(shifted(1.0, 0.0));
      smallest && std::isfinite(*smallest)) {
    return distance.raise(std::max(0.0, -*smallest), allowance);
  }
  double high = std::max(gershgorin, low);
  while (high > bracket_ratio * low) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    (test->is_definite(shifted(1.0, middle)) ? high : low) = middle;
  }
  distance.raise(high, allowance);
}

void add_psd_distance(const mpi::Communicator& comm, Index order, std::vector<Triplet> entries,
                      double negligible, Distance& distance) {
  GershgorinDiscs discs(order);
  for (const Triplet& entry : entries) {
    discs.squares += (entry.row == entry.col ? 1.0 : 2.0) * entry.value * entry.value;
    if (entry.row == entry.col) {
      discs.diagonal[entry.row] = entry.value;
    } else {
      discs.radius[entry.row] += std::abs(entry.value);
      discs.radius[entry.col] += std::abs(entry.value);
    }
  }
  const auto test_of = [&](const std::vector<Index>& rows) {
    std::erase_if(entries, [](const Triplet& entry) { return entry.row == entry.col || entry.value == 0.0; });
    if (std::ssize(rows) < order) {
      std::vector<std::int32_t> place(order);
      for (std::int32_t k = 0; k < std::ssize(rows); ++k) place[rows[k]] = k;
      for (Triplet& entry : entries) entry = {place[entry.row], place[entry.col], entry.value};
    }
    return make_definiteness_test(comm, std::ssize(rows), entries);
  };
  add_psd_distance(discs, test_of, negligible, distance);
}

}  // namespace hdsdp::verify
