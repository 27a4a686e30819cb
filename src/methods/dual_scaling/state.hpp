#pragma once

#include <optional>
#include <vector>

#include "methods/dual_scaling/recovery.hpp"

namespace hdsdp::methods::dual_scaling {

/// What the phases of dual scaling hand on to one another, and a checkpoint holds. The barrier has a point.
struct DualState {
  Barrier barrier;
  double mu = 1.0;
  double upper_bound = infinity;  ///< On the barrier problem's objective.
  bool feasible = false;          ///< Whether Phase A is over.
  double tau = 1.0;  ///< Of the embedding. The point has been divided by it, and mu by its square.
  std::vector<Candidate> candidates{};  ///< The latest few, oldest first.

  /// Both are collective.
  [[nodiscard]] State save(const Context& context) const;
  /// Nothing if the saved point is not interior. Throws InputError if it belongs to another reduced problem.
  static std::optional<DualState> restore(const Context& context, const Checkpoint& saved);
};

/// The r below which the user's errors no longer see it. Without an interior, S keeps this shift.
double negligible_shift(const Context& context);

}  // namespace hdsdp::methods::dual_scaling
