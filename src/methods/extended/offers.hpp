#pragma once

#include <optional>

#include "methods/extended/iterate.hpp"

namespace hdsdp::methods::extended {

/// Below this error every iterate is worth offering.
constexpr double roughly_converged = 1e-3;

/// Chooses the iterates of a path that the monitor verifies, and keeps the one that it rates best. Where y or
/// X grows without bound, that is not the last. Calls are collective, and are true if the solve is over.
class Offers {
 public:
  Offers(const Task& task, const Cones& cones, Monitor& monitor);

  /// Offers the iterate, whose largest error is given, or holds it back if it is far from a solution or
  /// offers have cost too much.
  [[nodiscard]] bool consider(const Iterate& point, double error);
  /// Offers the iterate that is held back, if there is one.
  [[nodiscard]] bool flush();
  [[nodiscard]] bool offer(Iterate point);

  [[nodiscard]] const std::optional<Iterate>& best() const { return best_; }
  /// As the monitor measures it.
  [[nodiscard]] double least_verified_error() const { return least_verified_error_; }
  /// Whether the path still converges, but rounding to double has undone much of what it had gained.
  [[nodiscard]] bool is_past_best() const { return is_past_best_; }

 private:
  const Task& task_;
  const Cones& cones_;
  Monitor& monitor_;
  std::optional<Iterate> held_;
  std::optional<Iterate> best_;
  double least_error_ = infinity;
  double verified_error_ = infinity;  // of the last offer
  double least_verified_error_ = infinity;
  bool is_past_best_ = false;
  double started_;
  double seconds_ = 0.0;  // spent on offers
};

}  // namespace hdsdp::methods::extended
