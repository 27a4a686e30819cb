#pragma once

#include <utility>
#include <vector>

#include "model/primal_matrix.hpp"
#include "mpi/vector.hpp"

namespace hdsdp::model {

/// What a Point stands for. A ray is measured as if b (primal ray) or C (dual ray) were zero.
enum class Role { solution, primal_ray, dual_ray };

struct Point {
  mpi::Vector y;   ///< Replicated or partitioned. Empty in a primal ray.
  PrimalMatrix x;  ///< Empty in a dual ray, and when X was not formed.
};

/// A vector whose entries every rank has.
inline mpi::Vector replicated(const mpi::Communicator& comm, std::vector<double> values) {
  mpi::Layout layout = mpi::Layout::replicated(comm, std::ssize(values));
  return {std::move(layout), std::move(values)};
}

}  // namespace hdsdp::model
