#pragma once

#include <string>
#include <vector>

#include "mpi/communicator.hpp"

/// One path need not name the same bytes on every host: scratch disks are local, and network caches go stale.
namespace hdsdp::io {

/// As messages name this process, such as "rank 3 on node07".
std::string rank_and_host(const mpi::Communicator& comm);

/// The ranks on which the path is another file than on rank 0, be it a true copy or not. Collective.
std::vector<int> ranks_with_a_copy(const mpi::Communicator& comm, const std::string& path);

}  // namespace hdsdp::io
