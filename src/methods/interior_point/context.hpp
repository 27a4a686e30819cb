#pragma once

#include <functional>
#include <limits>
#include <map>
#include <string>
#include <vector>

#include "hdsdp/options.hpp"
#include "hdsdp/result.hpp"
#include "schur/solvers/solver.hpp"
#include "schur/system/cone_system.hpp"

namespace hdsdp::algorithm {

using constraints::DualPoint;
using constraints::InnerProducts;

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

/// All that a method needs to go on. Vectors over the constraints are in the reduced problem's order.
struct Snapshot {
  std::map<std::string, std::vector<double>> vectors;
  bool with_primal = false;  ///< Whether the system's X belongs to it.
};

/// Stands between a method and the user: it measures points on the user's data and keeps the best. Calls are
/// collective. Vectors are in the order of the rows of M.
class Monitor {
 public:
  Monitor() = default;
  Monitor(const Monitor&) = delete;
  Monitor& operator=(const Monitor&) = delete;
  virtual ~Monitor() = default;

  /// The largest DIMACS error of y with multiple * X, the system's X. That overwrites the kept step.
  virtual double check(std::span<const double> y, double multiple) = 0;
  /// The same without X, given the method's own estimate of the gap.
  virtual double check_bound(std::span<const double> y, double gap_error) = 0;
  /// Whether the ray y, or the system's X, is a certificate. A `decisive` one ends the solve; any other is
  /// the answer only if no solution turns up.
  virtual bool check_dual_ray(std::span<const double> y, bool decisive) = 0;
  virtual bool check_primal_ray(bool decisive) = 0;
  /// Counts and logs an iteration, whose objectives are those of the reduced problem. False if the solve must
  /// stop.
  virtual bool proceed(const IterationRecord& record, const std::function<Snapshot()>& snapshot) = 0;
  /// Ends the solve at the last iterate, after schur::Interrupted has cut an iteration short.
  virtual void halt(const Snapshot& snapshot) = 0;
  virtual void say(const std::string& line) = 0;
  /// Of the points checked so far.
  [[nodiscard]] virtual double best_error() const = 0;
};

/// Estimates the user's DIMACS errors from figures of the reduced problem.
struct ErrorEstimator {
  double objective_scale = 1.0;
  double objective_shift = 0.0;  ///< Without the user's offset.
  std::vector<double> row_weight;
  double slack_weight = 1.0;

  /// A difference of objectives, or <X,S>, as an error near these objectives.
  [[nodiscard]] double gap_error(double gap, double primal, double dual) const;
  [[nodiscard]] double primal_error(const schur::ConeSystem& system, std::span<const double> residual) const;
};

struct Context {
  schur::ConeSystem& system;
  schur::Solver& solver;
  Monitor& monitor;
  const Options& options;
  ErrorEstimator estimator;
  /// Multipliers w with sum w_i A_i >= I, if there are any.
  std::vector<double> trace_multipliers;
  /// A point well inside the bounds on y that the problem implies.
  std::vector<double> inside_bounds;

  [[nodiscard]] double norm(std::span<const double> x) const;
};

struct Outcome {
  enum class Ending { solved, infeasible, stopped, stalled };
  Ending ending = Ending::stalled;
  std::string cause;  ///< Of a stall.
};

/// A ray whose error in the reduced problem is below this could only be refuted by a solution too large for
/// double precision to hold accurately.
constexpr double decisive_ray_error = 1e-13;

/// The norm of C.
double objective_norm(const schur::Survey& survey);

}  // namespace hdsdp::algorithm
