#pragma once

#include "methods/interface/method.hpp"

namespace hdsdp::methods::extended {

/// The Schur solver's name in the log and the solution.
constexpr const char* schur_solver_name = "double-double";

/// The modelled work of an iteration, in seconds on one core, and the sizes that memory follows from.
struct Workload {
  /// Collective.
  Workload(const mpi::Communicator& comm, const Problem& problem);

  /// Whether sharing M over ranks saves more than its messages cost.
  [[nodiscard]] bool is_worth_sharing() const;
  [[nodiscard]] double assembly_flops() const;

  Index constraints = 0;
  Index largest_order = 0;  ///< Of a psd block.
  double unknowns = 0.0;    ///< Numbers in X.
  double entries = 0.0;     ///< Of all constraints.
  double pieces = 0.0;      ///< Pairs of a constraint and a block that it has entries in.
  double assembly = 0.0;
  double factorisation = 0.0;
  double repeated = 0.0;  ///< What every rank does alike, on all its threads.
  double serial = 0.0;    ///< What neither ranks nor threads share.
};

/// Not suited if the problem has too many constraints, or too large a block.
Price price_of(const Workload& work, const model::Resources& resources, int threads);

}  // namespace hdsdp::methods::extended
