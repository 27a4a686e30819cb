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
  double upper_bound = 0.0;  ///< The value, plus what another program's rounding could add.

  void raise(double violation, double allowance) {
    value = std::max(value, violation);
    upper_bound = std::max(upper_bound, violation + allowance);
  }
  /// Collective.
  [[nodiscard]] Distance over_ranks(const mpi::Communicator& comm) const {
    return {comm.max(value), comm.max(upper_bound)};
  }
};

/// The centres and radii of a symmetric matrix's Gershgorin discs, which hold its eigenvalues.
struct GershgorinDiscs {
  explicit GershgorinDiscs(Index order) : diagonal(order, 0.0), radius(order, 0.0) {}

  std::vector<double> diagonal;
  std::vector<double> radius;  ///< Each row's sum of absolute values off the diagonal.
  double squares = 0.0;        ///< The squared Frobenius norm.
};

/// Makes the test of the given rows (rising), which are those with entries off the diagonal.
using TestOfRows = std::function<std::unique_ptr<DefinitenessTest>(const std::vector<Index>& rows)>;

/// Raises `distance` to that of one more diagonal block. A shift under `negligible` may be reported in place
/// of zero, which lets one factorisation settle a matrix that is singular to rounding. Collective if the test
/// is; then all arguments must be the same on every rank.
void add_psd_distance(const GershgorinDiscs& discs, const TestOfRows& test_of, double negligible,
                      Distance& distance);

/// The same for entries that every rank holds, sorted by col and row. Collective.
void add_psd_distance(const mpi::Communicator& comm, Index order, std::vector<Triplet> entries,
                      double negligible, Distance& distance);

}  // namespace hdsdp::verify
