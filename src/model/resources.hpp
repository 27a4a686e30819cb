#pragma once

namespace hdsdp::model {

/// Bytes of one entry of the user's matrices.
constexpr double entry_bytes = 20.0;

/// The ranks and memory that a solve has, and what it holds outside a method's own data.
struct Resources {
  int ranks = 1;
  double memory_limit = 0.0;        ///< Bytes a rank.
  double entries = 0.0;             ///< Of the user's constraints, on all ranks together.
  double longest_constraint = 0.0;  ///< In entries. No rank's share is less, if it has that one.
  double kept_share = 0.0;          ///< Of those entries, that the postsolve holds again.
  double repeated_bytes = 0.0;      ///< The rest of the user's problem, which each rank has.
  double solution_bytes = 0.0;      ///< X in the user's blocks; 0 if it is not wanted.
};

}  // namespace hdsdp::model
