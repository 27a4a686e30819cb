#pragma once

#include "hdsdp/block_matrix.hpp"
#include "hdsdp/problem.hpp"
#include "mpi/communicator.hpp"

namespace hdsdp::verify {

/// At least sign (<C,X> + b_weight offset) at some X near x that lies in the cone and has A X = b_weight b
/// exactly; infinity if none was found. b_weight is 1 for solutions, and 0 for rays. Collective.
double primal_bound(const mpi::Communicator& comm, const Problem& problem, const BlockMatrix& x,
                    double b_weight);

}  // namespace hdsdp::verify
