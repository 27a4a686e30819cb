#pragma once

#include <vector>

#include "cones/shape.hpp"
#include "mpi/communicator.hpp"

namespace hdsdp::schur {

/// The cones of a reduced problem, with the pattern that all ranks' entries make together. Where
/// `allow_sparse`, a psd block whose factor would be sparse is put in elimination order. Collective.
std::vector<cones::Shape> find_shapes(const mpi::Communicator& comm, const Problem& problem,
                                      bool allow_sparse);

}  // namespace hdsdp::schur
