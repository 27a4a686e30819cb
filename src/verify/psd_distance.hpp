#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "verify/definiteness.hpp"

namespace hdsdp::verify {

/// How far a matrix lies outside its cone: max(0, -lambda_min), or an upper bound near it.
struct Distance {
  double value = 0.0;
  double ceiling = 0.0;  ///< With what another program's rounding could add.

  void raise(double violation, double allowance) {
    value = std::max(value, violation);
    ceiling = std::max(ceiling, violation + allowance);
  }
  /// Collective.
  [[nodiscard]] Distance over_ranks(const mpi::Communicator& comm) const {
    return {comm.max(value), comm.max(ceiling)};
  }
};

/// What one pass over a symmetric matrix tells.
struct Profile {
  explicit Profile(Index order) : diagonal(order, 0.0), beside(order, 0.0) {}

  std::vector<double> diagonal;
  std::vector<double> beside;  ///< Each row's sum of absolute values off the diagonal.
  double squares = 0.0;        ///< The squared Frobenius norm.
};

/// Makes the test of the given rows (rising), which are those with entries off the diagonal.
using TestOfRows = std::function<std::unique_ptr<DefinitenessTest>(const std::vector<Index>& rows)>;

/// Raises `distance` to cover one more matrix. A shift under `negligible` may be reported in place of zero,
/// which lets one factorisation settle a matrix that is singular to rounding. Collective if the test is;
/// then all arguments must be the same on every rank.
void cover_psd(const Profile& profile, const TestOfRows& test_of, double negligible, Distance& distance);

/// The same for entries that every rank holds, sorted by col and row. Collective.
void cover_psd(const mpi::Communicator& comm, Index order, std::vector<Triplet> entries, double negligible,
               Distance& distance);

}  // namespace hdsdp::verify
