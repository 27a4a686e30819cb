#pragma once

#include <optional>
#include <span>
#include <vector>

#include "model/coordinates.hpp"
#include "mpi/communicator.hpp"
#include "verify/rigorous/equations.hpp"

namespace hdsdp::verify {

/// The lines of S that are zero at every dual feasible point: those of free variables, and those whose
/// diagonal entry has no terms, or is a negative multiple of another. Seldom does a y of doubles make them
/// zero, so a y that does is enclosed.
class DualEqualities {
 public:
  /// For S = sign (c_weight C - sum y_i A_i), with c_weight 0 or 1. Collective.
  DualEqualities(const mpi::Communicator& comm, const Problem& problem, double c_weight);

  /// Whether the entry lies in one of these lines.
  [[nodiscard]] bool contain(const model::Coordinate& at) const {
    return is_zero_[starts_[at.block] + at.row] != 0 || is_zero_[starts_[at.block] + at.col] != 0;
  }
  /// Balls near rank 0's y that hold a point at which these lines are exactly zero. Collective.
  [[nodiscard]] std::optional<std::vector<Ball>> enclose(std::span<const double> y);

 private:
  void find_zero_lines(const Problem& problem, bool with_c);

  const mpi::Communicator& comm_;
  std::vector<Index> starts_;
  std::vector<char> is_zero_;
  std::vector<int> unit_exponents_;
  std::optional<Equations> equations_;  // On rank 0.
  std::vector<bool> is_involved_;       // On rank 0: whether y_i has a term in them.
};

}  // namespace hdsdp::verify
