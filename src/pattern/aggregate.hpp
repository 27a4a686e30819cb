#pragma once

#include <vector>

#include "hdsdp/problem.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "mpi/communicator.hpp"

namespace hdsdp::pattern {

/// The aggregate sparsity pattern of a psd block: the positions of its lower triangle at which C or some
/// constraint has an entry, and the whole diagonal.
struct BlockPattern {
  Index block = 0;
  linalg::SparsePattern lower;
};

/// Those of the psd blocks of at least `least_order`, in the order of blocks, on every rank. Entries must
/// have row >= col. The number of messages does not depend on the number of blocks. Collective.
std::vector<BlockPattern> aggregate_patterns(const mpi::Communicator& comm, const Problem& problem,
                                             Index least_order);

}  // namespace hdsdp::pattern
