#pragma once

#include <span>
#include <vector>

#include "hdsdp/problem.hpp"
#include "mpi/communicator.hpp"
#include "verify/rounding.hpp"

namespace hdsdp::verify {

/// S = sign (c_weight C - sum y_i A_i) as computed, with what is known of its rounding.
class Slack {
 public:
  /// Collective.
  Slack(const mpi::Communicator& comm, const Problem& problem, double c_weight, std::span<const double> y);

  /// On every rank, with row >= col and sorted by block, col and row.
  [[nodiscard]] const Entries& entries() const { return entries_; }
  [[nodiscard]] Entries release() && { return std::move(entries_); }
  [[nodiscard]] bool is_finite() const;
  /// The Frobenius norm that its rounding errors are expected to have.
  [[nodiscard]] double rounding() const { return rounding_.expected_norm(); }
  /// How far another program's S may lie from this one, in that norm.
  [[nodiscard]] double rounding_allowance() const;

  /// By line: |S_jj|, and the largest term of its sum. Each line of a second-order cone has those of the
  /// first.
  struct Diagonal {
    std::vector<double> value;
    std::vector<double> largest_term;
  };
  /// Collective.
  [[nodiscard]] Diagonal diagonal() const;

  /// Whether the rounding of S counts against it, or for it.
  enum class Doubt { against, in_favour };
  /// The distance of D S D from the dual cone. Even with the doubt against it, that is 0 if S lies further
  /// inside than rounding can move it, however large S is. Collective.
  [[nodiscard]] double scaled_distance(std::span<const double> d, double negligible,
                                       Doubt doubt = Doubt::against) const;

 private:
  const mpi::Communicator& comm_;
  std::span<const Block> blocks_;
  Entries entries_;
  RoundingErrors rounding_;
  // Of this rank's share of the entries, which starts at first_.
  Index first_ = 0;
  std::vector<double> deviation_;
  std::vector<double> largest_term_;
};

}  // namespace hdsdp::verify
