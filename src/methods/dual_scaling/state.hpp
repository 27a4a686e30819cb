#pragma once

#include <optional>

#include "methods/dual_scaling/recovery.hpp"

namespace hdsdp::methods::dual_scaling {

/// What the phases of dual scaling hand on to one another.
struct DualState {
  Barrier barrier;
  double mu = 1.0;
  double upper_bound = infinity;  ///< On the barrier problem's objective.

  bool feasible = false;                ///< Whether Phase A is over.
  std::vector<Candidate> candidates{};  ///< The latest few, oldest first.

  [[nodiscard]] State save(const Context& context) const;
};

/// The start of `hdsdp`, or of `dsdp` if `big_m`, from the user's y if that is not empty, with |y_i| <=
/// bound.
DualState start_dual_scaling(const Context& context, bool big_m, Vector y, double bound);
std::optional<DualState> resume_dual_scaling(const Context& context, const Checkpoint& saved);

/// The r below which the user's errors no longer see it. Without an interior, S keeps this shift.
double negligible_shift(const Context& context);
/// How many corrector steps repay their cost.
int corrector_budget(const Context& context);

/// Phase A of Gao, Ge and Ye, "HDSDP: Software for Semidefinite Programming": removes r on the homogeneous
/// embedding. Returns nothing once the point is feasible.
std::optional<Outcome> run_phase_a(const Context& context, DualState& state);

/// Phase B: the potential reduction of Benson and Ye, "DSDP5 User Guide", from a feasible point or on their
/// big-M form. If `has_successor`, it gives up early when progress is slow or X is not accurate.
Outcome run_phase_b(const Context& context, DualState& state, bool has_successor);

/// Offers y with the X that was last recovered, whose memory it gives back. Returns the largest error.
double offer(const Context& context, const Vector& y);

/// Shows the monitor the best point that a state holds. True if that meets the tolerance.
bool submit_best(const Context& context, const DualState& state, int most_tries);

/// Forms the latest accurate, interior X, for a primal-dual method to go on from, and returns its slack.
std::optional<DualPoint> central_point(const Context& context, const DualState& state);

}  // namespace hdsdp::methods::dual_scaling
