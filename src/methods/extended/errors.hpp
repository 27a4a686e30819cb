#pragma once

#include "methods/extended/iterate.hpp"

namespace hdsdp::methods::extended {

/// The DIMACS errors of (X, y) / tau in the reduced problem, whose data are of size 1, before any rounding.
struct Errors {
  /// Collective: rank 0's figures stand for all.
  Errors(const mpi::Communicator& comm, const Data& data, const Iterate& point, const Residuals& residuals);

  /// Whether a lower mu at the same residuals would lower the largest error.
  [[nodiscard]] bool is_mu_too_large() const { return products + gap > 0.0 && products > residual; }

  double residual;  ///< The larger of e1 and e3.
  double gap;       ///< e5, with its sign.
  double products;  ///< e6, of the slack C - A*y.
  double largest;   ///< Of these, and of e6 of the iterate's own S.
};

/// The line of the log, but for the step.
IterationRecord describe(const model::Units& units, const Data& data, const Iterate& point,
                         const Residuals& residuals);

}  // namespace hdsdp::methods::extended
