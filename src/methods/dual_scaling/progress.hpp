#pragma once

#include "methods/interface/method.hpp"

namespace hdsdp::methods::dual_scaling {

/// Counts the iterations since a positive measure last fell to `share` of the value at which it did so
/// before.
class Progress {
 public:
  explicit Progress(double share) : share_(share) {}

  void record(double value) {
    ++idle_iterations_;
    if (!(value > 0.0 && value < share_ * milestone_)) return;
    milestone_ = value;
    idle_iterations_ = 0;
  }
  [[nodiscard]] int idle_iterations() const { return idle_iterations_; }

 private:
  double share_;
  double milestone_ = infinity;
  int idle_iterations_ = 0;
};

/// Says when Phase B has stopped converging. Far from the solution, the upper bound can stand still, or be
/// missing, for many iterations of a good run, so there a falling mu is progress too.
class StallRule {
 public:
  /// If `has_successor`, a slow run that has an X is given up early, for another method to go on from.
  explicit StallRule(bool has_successor);

  /// Call it once an iteration. `error` is the estimated DIMACS error, infinite while there is no X.
  [[nodiscard]] bool has_stalled(double gap, double mu, double error);

 private:
  bool has_successor_;
  Progress gap_;
  Progress mu_;
};

}  // namespace hdsdp::methods::dual_scaling
