#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "model/coordinates.hpp"
#include "model/primal_matrix.hpp"

namespace hdsdp::presolve {

struct Line {
  std::int32_t block = -1;  ///< -1 for no line.
  std::int32_t row = 0;
};

/// The blocks of one problem, and the line of another problem that each of their lines corresponds to.
struct LineMap {
  explicit LineMap(std::vector<Block> its_blocks)
      : blocks(std::move(its_blocks)), starts(model::line_starts(blocks)), counterpart(starts.back()) {}

  [[nodiscard]] std::span<const Line> lines(Index block) const {
    return std::span(counterpart).subspan(starts[block], blocks[block].size);
  }

  std::vector<Block> blocks;
  std::vector<Index> starts;
  std::vector<Line> counterpart;
};

/// X on the blocks of `to`, whose map is the inverse of `from`. It is zero on lines that have no counterpart.
///
/// A block that takes lines from a factor gets a factor, in which the rows from all its sources are stacked.
/// So X need not be zero between lines from different sources, where the data must have no entry. Collective.
model::PrimalMatrix map_lines(const mpi::Communicator& comm, model::PrimalMatrix x, const LineMap& from,
                              const LineMap& to);

}  // namespace hdsdp::presolve
