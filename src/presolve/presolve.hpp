#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "hdsdp/block_matrix.hpp"
#include "hdsdp/problem.hpp"
#include "hdsdp/result.hpp"
#include "model/point.hpp"
#include "mpi/communicator.hpp"

namespace hdsdp::presolve {

using model::Point;
using model::Role;

/// The structures of Gao, Ge and Ye, "HDSDP: Software for Semidefinite Programming", section 5.1, as they
/// stand in the reduced problem.
struct Structure {
  /// Multipliers w with sum w_i A_i diagonal and at least I, so that y = -t w is strictly feasible for large
  /// t and trace(X) <= b'w. Empty if none were found.
  std::vector<double> trace_multipliers;
  double trace_bound = 0.0;
  /// Bounds on y that single rows of the LP block imply; infinite where there is none.
  std::vector<double> lower;
  std::vector<double> upper;
  bool empty_primal_interior = false;  ///< Seen, and not removed by a reduction.
  bool empty_dual_interior = false;    ///< Likewise.
  bool no_objective = false;
  /// Whether the constraints are diagonal and C has no positive entry off its diagonal. By Perron and
  /// Frobenius, each block of X is then of rank one.
  bool rank_one_solution = false;
};

/// How figures of the reduced problem read in the user's terms, for the log and for deciding when a point
/// is worth a full check.
struct Units {
  /// A user's objective is objective_scale * (reduced objective) + objective_shift.
  double objective_scale = 1.0;
  double objective_shift = 0.0;
  double offset = 0.0;  ///< The user's own offset, a part of objective_shift that DIMACS errors leave out.
  /// e1 is about norm(row_weight o (A X - b)).
  std::vector<double> row_weight;
  /// Adding r I to the reduced S changes e4 by at most about r * slack_weight.
  double slack_weight = 1.0;
};

class Step;

/// Maps points between the user's problem and the reduced one. The user's problem must outlive it.
class Postsolve {
 public:
  Postsolve();
  explicit Postsolve(std::vector<std::unique_ptr<Step>> steps);
  Postsolve(Postsolve&&) noexcept;
  Postsolve& operator=(Postsolve&&) noexcept;
  ~Postsolve();

  /// From the reduced problem to the user's. Collective.
  [[nodiscard]] Point restore(Point point, Role role) const;
  /// From the user's problem to the reduced one, for a starting point. Collective.
  [[nodiscard]] Point reduce(Point point) const;

 private:
  std::vector<std::unique_ptr<Step>> steps_;
};

/// A certificate that presolve found, in the user's terms.
struct Verdict {
  Status status = Status::primal_infeasible;
  Point ray;
};

struct Reduction {
  /// A minimisation with no offset: psd blocks of order 2 or more, soc blocks, then at most one nonneg block.
  /// Entries are non-zero, have row >= col, and within a matrix are sorted by block, col and row. Each
  /// constraint has norm near 1. It may have no constraints, and then it has no blocks.
  Problem problem;
  Postsolve postsolve;
  Structure structure;
  Units units;
  Index kept_entries = 0;  ///< Of the constraints, on all ranks together, that the postsolve holds copies of.
  std::vector<std::string> findings;  ///< Lines for the log.
  std::optional<Verdict> verdict;     ///< If set, `problem` need not be solved.
};

struct Settings {
  bool reduce = true;       ///< False leaves only splitting, scaling and what `problem` promises.
  double tolerance = 1e-7;  ///< Restoring a point should add well under this to any DIMACS error.
};

/// Collective. The outcome does not depend on the rank count or on how the constraints are shared out.
Reduction presolve(const mpi::Communicator& comm, const Problem& problem, const Settings& settings);

}  // namespace hdsdp::presolve
