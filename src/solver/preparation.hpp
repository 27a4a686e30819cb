#pragma once

#include <optional>

#include "hdsdp/solve.hpp"
#include "presolve/presolve.hpp"
#include "schur/plan/plan.hpp"
#include "solver/machine.hpp"
#include "solver/strategy.hpp"

namespace hdsdp::solver {

/// Everything up to the first large allocation: the reduced problem, the method and the plan.
struct Preparation {
  presolve::Reduction reduction;        ///< Its problem has moved into the survey.
  std::optional<schur::Survey> survey;  ///< Not set if presolve left nothing to solve.
  schur::Plan plan;
  Algorithm algorithm = Algorithm::primal_dual;
  bool may_switch = false;  ///< Whether other methods are allowed, and fit.
  model::Resources resources;
  MemoryLimit limit;
};

/// Throws InputError for a value outside its range.
void check_options(const Options& options);

/// Presolves a valid problem and plans for `ranks` ranks, and tells `say` what it finds. Collective.
Preparation prepare(const mpi::Communicator& comm, const MemoryLimit& limit, const Problem& problem,
                    const Options& options, int ranks, std::optional<Algorithm> resumed, StageClock& clock,
                    const std::function<void(const std::string&)>& say);

/// Throws ResourceError, with the ranks or memory that would do, unless the plan fits. Collective.
void require_fit(const mpi::Communicator& comm, Preparation& preparation, const Options& options);

}  // namespace hdsdp::solver
