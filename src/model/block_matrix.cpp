#include "hdsdp/block_matrix.hpp"

#include <algorithm>
#include <utility>

#include "linalg/pages.hpp"

namespace hdsdp {
namespace {

// Up to this order a block stays on one rank: it takes at most 0.5 MiB.
constexpr Index largest_undistributed_order = 256;

}  // namespace

BlockMatrix::BlockMatrix(std::vector<Block> blocks, int rank, int ranks)
    : blocks_(std::move(blocks)), rank_(rank), ranks_(ranks) {
  const auto spread = [&](const Block& block) {
    return ranks > 1 && block.columns() > largest_undistributed_order;
  };
  double whole_total = 0.0;
  for (const Block& block : blocks_) {
    if (!spread(block)) whole_total += static_cast<double>(block.size * block.columns());
  }

  // Whole blocks go to the ranks in consecutive runs of about equal size.
  double whole_so_far = 0.0;
  Index held = 0;
  for (const Block& block : blocks_) {
    start_.push_back(held);
    if (spread(block)) {
      home_.push_back(-1);
      for (Index first = rank * column_group; first < block.columns(); first += ranks * column_group) {
        held += std::min(column_group, block.columns() - first) * block.size;
      }
      continue;
    }
    home_.push_back(std::min(ranks - 1, static_cast<int>(ranks * whole_so_far / (whole_total + 1.0))));
    whole_so_far += static_cast<double>(block.size * block.columns());
    if (home_.back() == rank) held += block.size * block.columns();
  }
  values_ = linalg::zero_vector<double>(held);
}

}  // namespace hdsdp
