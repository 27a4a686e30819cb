#pragma once

#include <span>
#include <vector>

#include "model/primal_matrix.hpp"
#include "verify/equilibration.hpp"
#include "verify/psd_distance.hpp"
#include "verify/slack.hpp"

namespace hdsdp::verify {

/// A point's errors in the equilibrated problem, which do not depend on the user's units. Each covers
/// rounding, and one under the negligible error may be a loose upper bound.
struct EquilibratedErrors {
  double constraint = 0.0;   ///< The largest |<A_i,X> - b_i|, over the size of that constraint.
  double primal_cone = 0.0;  ///< How far X lies outside its cone, once its lines are divided by their sizes.
  double dual_cone = 0.0;    ///< Likewise for S.
  double objective = 0.0;    ///< The gap, and what the error of S adds to it, over the size of the objective.

  /// Not errors: the trace of X and the norm of y, each over its natural sizes. Without X, its trace may be
  /// any.
  double primal_size = 0.0;
  double dual_size = 0.0;

  [[nodiscard]] double worst() const;
};

/// What the DIMACS errors are made from, in the user's units.
struct Measurements {
  std::span<const double> y;
  const Slack& slack;
  Distance dual_distance{};
  double dual_objective = 0.0;  ///< Without the offset, as is the primal one.

  // These need X.
  std::vector<Rounded> residuals{};  ///< Of this rank's constraints.
  Distance primal_distance{};
  double primal_objective = 0.0;
  double gap = 0.0;  ///< The larger of |<C,X> - b'y| and |<X,S>|, with rounding.
};

/// x may be empty. Collective.
EquilibratedErrors equilibrated_errors(const mpi::Communicator& comm, const Problem& problem,
                                       model::PrimalView x, const Measurements& measured,
                                       const NaturalSizes& sizes, double negligible);

/// What a gap is relative to, beside the objectives themselves: the 1 of DIMACS, or less if the data are
/// small.
double objective_floor(const NaturalSizes& sizes);

/// How far D X D lies outside the cone. Collective.
double scaled_primal_distance(const mpi::Communicator& comm, const Problem& problem, model::PrimalView x,
                              std::span<const double> d, double negligible);

}  // namespace hdsdp::verify
