#include "pattern/aggregate.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>

#include "pattern/compress.hpp"

namespace hdsdp::pattern {
namespace {

// The union of the ranks' patterns. Each rank merges a run of columns, so none sees all the copies of an
// entry.
SparsePattern unite(const mpi::Communicator& comm, SparsePattern mine, Index longest) {
  if (comm.size() == 1) return mine;
  struct Position {
    std::int32_t col, row;
  };
  const Index run = mine.order() / comm.size() + 1;
  mpi::Parcels<Position> out{{}, std::vector<Index>(comm.size(), 0)};
  out.items.reserve(mine.size());
  for (Index col = 0; col < mine.order(); ++col) {
    out.counts[col / run] += mine.start[col + 1] - mine.start[col];
    for (Index e = mine.start[col]; e < mine.start[col + 1]; ++e)
      out.items.push_back({static_cast<std::int32_t>(col % run), mine.row[e]});
  }
  const std::vector<Position> arrived = comm.exchange(out).items;
  const SparsePattern merged =
      compress(std::clamp<Index>(mine.order() - run * comm.rank(), 0, run), longest, [&](auto visit) {
        for (const Position& position : arrived) visit(position.col, position.row);
      });
  std::vector<Index> lengths(merged.order());
  for (Index col = 0; col < merged.order(); ++col) lengths[col] = merged.start[col + 1] - merged.start[col];
  SparsePattern all{{0}, comm.all_gather<std::int32_t>(merged.row).items};
  lengths = comm.all_gather<Index>(lengths).items;
  std::inclusive_scan(lengths.begin(), lengths.end(), std::back_inserter(all.start));
  return all;
}

// The columns of all blocks that have a pattern of their own, side by side from first_column[block].
SparsePattern joint_pattern(const mpi::Communicator& comm, const Problem& problem,
                            const std::vector<Index>& first_column) {
  const Index columns = first_column.back();
  const auto has_pattern = [&](Index block) { return first_column[block + 1] > first_column[block]; };
  Index longest = 0;
  for (Index block = 0; block < std::ssize(problem.blocks); ++block) {
    longest = std::max(longest, first_column[block + 1] - first_column[block]);
  }
  const auto list_entries = [&](const Entries& entries, auto visit) {
    for (Index e = 0; e < entries.size() && columns > 0; ++e) {
      if (has_pattern(entries.block[e]))
        visit(first_column[entries.block[e]] + entries.col[e], entries.row[e]);
    }
  };
  const SparsePattern all =
      unite(comm, compress(columns, longest, [&](auto visit) { list_entries(problem.a, visit); }), longest);
  return compress(columns, longest, [&](auto visit) {
    for (Index block = 0; block < std::ssize(problem.blocks); ++block) {
      for (Index col = first_column[block]; col < first_column[block + 1]; ++col) {
        visit(col, static_cast<std::int32_t>(col - first_column[block]));
      }
    }
    for (Index col = 0; col < columns; ++col) {
      for (Index e = all.start[col]; e < all.start[col + 1]; ++e) visit(col, all.row[e]);
    }
    list_entries(problem.c, visit);
  });
}

SparsePattern columns_of(const SparsePattern& joint, Index first, Index order) {
  SparsePattern part;
  part.row.assign(joint.row.begin() + joint.start[first], joint.row.begin() + joint.start[first + order]);
  for (Index col = 1; col <= order; ++col)
    part.start.push_back(joint.start[first + col] - joint.start[first]);
  return part;
}

}  // namespace

std::vector<BlockPattern> aggregate_patterns(const mpi::Communicator& comm, const Problem& problem,
                                             Index least_order) {
  std::vector<Index> first_column{0};
  for (const Block& block : problem.blocks) {
    const bool has_pattern = block.kind == ConeKind::psd && block.size >= least_order;
    first_column.push_back(first_column.back() + (has_pattern ? block.size : 0));
  }
  const SparsePattern joint = joint_pattern(comm, problem, first_column);
  std::vector<BlockPattern> patterns;
  for (Index k = 0; k < std::ssize(problem.blocks); ++k) {
    if (first_column[k + 1] > first_column[k])
      patterns.push_back({k, columns_of(joint, first_column[k], problem.blocks[k].size)});
  }
  return patterns;
}

}  // namespace hdsdp::pattern
