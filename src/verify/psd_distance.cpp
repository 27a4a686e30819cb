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

double two_norm_bound(const Profile& profile) {
  double largest_row = 0.0;
  for (std::size_t j = 0; j < profile.diagonal.size(); ++j) {
    largest_row = std::max(largest_row, std::abs(profile.diagonal[j]) + profile.beside[j]);
  }
  // Squares of tiny entries underflow.
  return profile.squares > 0.0 ? std::min(largest_row, std::sqrt(profile.squares)) : largest_row;
}

}  // namespace

void cover_psd(const Profile& profile, const TestOfRows& test_of, double negligible, Distance& distance) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  if (!std::isfinite(profile.squares)) return distance.raise(infinity, 0.0);

  std::vector<Index> rows;
  rows.reserve(profile.diagonal.size());
  double lowest_alone = infinity;
  double gershgorin = 0.0;
  for (Index j = 0; j < std::ssize(profile.diagonal); ++j) {
    if (profile.beside[j] > 0.0) {
      rows.push_back(j);
      gershgorin = std::max(gershgorin, profile.beside[j] - profile.diagonal[j]);
    } else {
      lowest_alone = std::min(lowest_alone, profile.diagonal[j]);
    }
  }
  const double level =
      rows.empty() ? 0.0 : std::max(epsilon * two_norm_bound(profile), std::numeric_limits<double>::min());
  const double allowance = eigenvalue_error * level;
  if (lowest_alone <= 0.0) distance.raise(-lowest_alone, allowance);
  if (rows.empty()) return;

  const std::unique_ptr<DefinitenessTest> test = test_of(rows);
  std::vector<double> diagonal(rows.size());
  const auto shifted = [&](double factor, double shift) -> const std::vector<double>& {
    std::ranges::transform(rows, diagonal.begin(),
                           [&](Index j) { return factor * profile.diagonal[j] + shift; });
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

void cover_psd(const mpi::Communicator& comm, Index order, std::vector<Triplet> entries, double negligible,
               Distance& distance) {
  Profile profile(order);
  for (const Triplet& entry : entries) {
    profile.squares += (entry.row == entry.col ? 1.0 : 2.0) * entry.value * entry.value;
    if (entry.row == entry.col) {
      profile.diagonal[entry.row] = entry.value;
    } else {
      profile.beside[entry.row] += std::abs(entry.value);
      profile.beside[entry.col] += std::abs(entry.value);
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
  cover_psd(profile, test_of, negligible, distance);
}

}  // namespace hdsdp::verify
