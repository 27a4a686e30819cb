#pragma once

#include <optional>
#include <string>

#include "methods/extended/errors.hpp"
#include "methods/extended/offers.hpp"
#include "methods/extended/path_following.hpp"

namespace hdsdp::methods::extended {

/// All that is tried from one starting point: the central path of the embedding and, if no point of it passes
/// once rounded to double, a second path from the best of them.
///
/// Where the optimum is not attained, y or X grows along the central path, mostly in directions that do
/// nothing for the objective: the barrier inflates each to mu over the residual. The second, balanced path
/// holds tau, and lowers mu or the residuals, whichever makes the larger error. So it reaches a given error
/// at a smaller point.
///
/// Calls are collective.
class Search {
 public:
  Search(const Task& task, const Data& data, PathFollower& path, Monitor& monitor);

  /// False if the point is not interior. After a warm start that stalls, no doubtful ray is offered.
  [[nodiscard]] bool start_at(Iterate point, bool is_warm);
  /// Throws InputError if the checkpoint does not fit the problem.
  void resume(const Checkpoint& saved);
  [[nodiscard]] bool is_warm() const { return is_warm_; }

  [[nodiscard]] Outcome run();

 private:
  [[nodiscard]] Outcome follow_central_path();
  [[nodiscard]] Outcome follow_balanced_path();
  /// Logs the step that led to the path's point. False if the method must stop.
  [[nodiscard]] bool proceed(double length);
  [[nodiscard]] Errors errors() const;
  [[nodiscard]] double objective_at(const Iterate& point) const;
  [[nodiscard]] std::string cause_of_stall(double least_error, double ray_error, double last_objective) const;
  [[nodiscard]] State save() const;

  const Task& task_;
  const Data& data_;
  PathFollower& path_;
  Monitor& monitor_;
  Offers offers_;
  bool is_warm_ = false;
  bool is_balancing_ = false;
  std::optional<Iterate> saved_best_;
};

}  // namespace hdsdp::methods::extended
