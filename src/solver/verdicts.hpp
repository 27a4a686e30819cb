#pragma once

#include <optional>
#include <string>

#include "solver/request.hpp"
#include "verify/dimacs.hpp"

namespace hdsdp::solver {

/// Measures points and rays on the user's data, keeps the best, and gives it the status that it has earned.
/// Calls are collective.
class Verdicts {
 public:
  explicit Verdicts(const Request& request) : request_(request) {}

  /// Returns the point's largest error. Without X, `gap_error` stands for the errors that need it.
  double submit(model::Point point, double gap_error);
  /// Whether a ray in the user's terms is a certificate for `status`. One that presolve has proved need only
  /// meet the bound that the status promises.
  bool submit_ray(model::Point ray, Status status, bool is_proved);

  [[nodiscard]] bool has_point() const { return best_.has_value(); }
  [[nodiscard]] bool has_answer() const;
  [[nodiscard]] double best_error() const;
  /// A copy, if there is one that is near a solution.
  [[nodiscard]] std::optional<model::Point> best_point() const;

  /// Moves the answer into `result`. `fallback` is its status if it has earned none, and near_optimal is
  /// earned only once a method has stalled.
  void conclude(Status fallback, bool has_stalled, Result& result);
  /// After that: what the result's figures do not show of why it has no better status, as sentences. May be
  /// empty.
  [[nodiscard]] std::string doubt(Status status) const;

 private:
  struct Candidate {
    model::Point point;
    verify::Assessment assessment;
    double error;
    bool is_near;
  };
  struct Ray {
    Status status;
    double error;  // in the equilibrated problem
  };

  /// If only norm(A X - b) stands in the way, X is first rounded onto the constraints.
  verify::Assessment assess_and_round(model::Point& point);

  const Request& request_;
  int roundings_ = 0;
  std::optional<verify::NaturalSizes> thorough_sizes_;
  std::optional<Candidate> best_;
  std::optional<Ray> best_ray_;
  std::optional<model::Point> certificate_;
};

}  // namespace hdsdp::solver
