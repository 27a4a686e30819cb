#pragma once

#include <span>
#include <vector>

#include "hdsdp/problem.hpp"
#include "mpi/communicator.hpp"
#include "verify/rigorous/cone_proofs.hpp"

namespace hdsdp::verify {

/// Encloses sign (c_weight C - sum y_i A_i) for every y in the balls. Every rank gets the same entries,
/// sorted by block, col and row. Collective.
std::vector<BallEntry> enclose_slack(const mpi::Communicator& comm, const Problem& problem, double c_weight,
                                     std::span<const Ball> y);

}  // namespace hdsdp::verify
