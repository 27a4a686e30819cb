#pragma once

#include <span>
#include <vector>

#include "model/coordinates.hpp"
#include "model/factor.hpp"
#include "verify/rounding.hpp"

namespace hdsdp::verify {

/// X_row,col + X_col,row (or X_jj) of X = R R', for each of this rank's coordinates that lies in a block with
/// a factor; zero for the others. Rows of R are fetched a bounded number at a time. Collective.
std::vector<Rounded> factor_entries(const mpi::Communicator& comm, const model::Factors& factors,
                                    std::span<const model::Coordinate> coordinates);

}  // namespace hdsdp::verify
