#pragma once

#include <string>

#include "hdsdp/options.hpp"
#include "model/stage_clock.hpp"
#include "mpi/traffic.hpp"
#include "presolve/presolve.hpp"

/// What a solve says about itself.
namespace hdsdp::solver {

/// For a result without an answer: the likely cause, and what to try. `cause` is the method's own.
std::string advise(const Result& result, const std::string& cause, const presolve::Structure& structure,
                   const Options& options);

/// Fills Result::profile. `traffic` is the count when the solve began. Collective.
void gather_profile(const mpi::Communicator& comm, StageClock& clock, const mpi::Traffic& traffic,
                    double constraint_entries, double planned_bytes, Result& result);

}  // namespace hdsdp::solver
