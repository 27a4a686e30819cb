#pragma once

#include <optional>

#include "methods/interface/method.hpp"
#include "presolve/presolve.hpp"

namespace hdsdp::solver {

/// Measures points on the user's data, keeps the best, and gives it the status that it has earned. Calls are
/// collective.
class Verdicts {
 public:
  Verdicts(const mpi::Communicator& comm, const Problem& problem, const Options& options)
      : comm_(comm), problem_(problem), options_(options) {}

  /// Returns the point's largest error. Without X, `gap_error` stands for the errors that need it.
  double submit(presolve::Point point, double gap_error);
  /// Whether a ray in the user's terms is a certificate for `status`.
  bool submit_ray(presolve::Point ray, Status status, bool decisive);

  [[nodiscard]] bool has_point() const { return best_.has_value(); }
  [[nodiscard]] double best_error() const { return best_error_; }

  /// Moves the answer into `result`. `fallback` is its status if it has earned none.
  void conclude(Status fallback, Result& result);

 private:
  const mpi::Communicator& comm_;
  const Problem& problem_;
  const Options& options_;
  std::optional<Result> best_;
  model::PrimalMatrix best_x_;
  double best_error_ = methods::infinity;
  std::optional<Result> ray_;
  model::PrimalMatrix ray_x_;
  double ray_error_ = methods::infinity;
  bool ray_is_decisive_ = false;
};

}  // namespace hdsdp::solver
