#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "hdsdp/problem.hpp"
#include "model/coordinates.hpp"
#include "mpi/communicator.hpp"

namespace hdsdp::verify {

/// A non-zero number in A_i or in C.
struct Coefficient {
  static constexpr Index of_c = -1;

  model::Coordinate coordinate;
  Index constraint = of_c;
  double value = 0.0;
};

/// Gives rank 0 the coefficients at the wanted coordinates, C's first and then by rising constraint. Other
/// ranks get an empty list, and all get nothing if there are too many for one rank. Collective.
std::optional<std::vector<Coefficient>> gather_coefficients(
    const mpi::Communicator& comm, const Problem& problem, bool with_c,
    const std::function<bool(const model::Coordinate&)>& is_wanted);

}  // namespace hdsdp::verify
