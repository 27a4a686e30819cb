#pragma once

#include "hdsdp/block_matrix.hpp"
#include "hdsdp/problem.hpp"
#include "mpi/communicator.hpp"

namespace hdsdp::verify {

/// Where the terms of <A_i,X> are 1e12 times b, the doubles nearest to a solution miss the constraints by
/// 1e-4, however well it was computed. This searches among nearby doubles, within the cone, for an X whose
/// terms cancel (see Cancellation), until norm(A X - b_weight b) and its rounding are under `goal`, for some
/// milliseconds at most.
///
/// Returns whether X has changed. It leaves large problems alone. Collective.
bool round_onto_constraints(const mpi::Communicator& comm, const Problem& problem, double b_weight,
                            double goal, BlockMatrix& x);

}  // namespace hdsdp::verify
