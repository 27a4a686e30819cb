#include <algorithm>
#include <utility>

#include "model/column_transfer.hpp"
#include "model/coordinates.hpp"
#include "presolve/rewrite.hpp"
#include "presolve/select.hpp"

namespace hdsdp::presolve {
namespace {

struct Line {
  std::int32_t block = -1;  // -1: it has no counterpart
  std::int32_t row = 0;
};

// One side of the selection: its blocks, and where each of its lines lies on the other side.
struct Side {
  explicit Side(std::vector<Block> its_blocks)
      : blocks(std::move(its_blocks)), starts(model::line_starts(blocks)), across(starts.back()) {}

  [[nodiscard]] std::span<const Line> lines(Index block) const {
    return std::span(across).subspan(starts[block], blocks[block].size);
  }

  std::vector<Block> blocks;
  std::vector<Index> starts;
  std::vector<Line> across;
};

void send_vector(std::span<const double> values, std::span<const Line> lines, const Side& to,
                 model::ColumnSender& sender) {
  for (std::size_t first = 0, last = 1; first < lines.size(); first = last++) {
    const Line line = lines[first];
    if (line.block < 0) continue;
    const bool diagonal = to.blocks[line.block].is_matrix();
    while (!diagonal && last < lines.size() && lines[last].block == line.block &&
           lines[last].row == lines[last - 1].row + 1)
      ++last;
    sender.write({line.block, diagonal ? line.row : 0, line.row, values.subspan(first, last - first)});
  }
}

BlockMatrix carry(const mpi::Communicator& comm, const BlockMatrix& x, const Side& from, const Side& to) {
  BlockMatrix result;
  comm.together([&] { result = BlockMatrix(to.blocks, comm.rank(), comm.size()); });
  model::ColumnSender sender(comm, result);
  std::vector<double> buffer;
  model::for_own_columns(x, [&](Index block, Index column) {
    const std::span<const double> values = x.column(block, column);
    const std::span<const Line> lines = from.lines(block);
    if (!from.blocks[block].is_matrix()) return send_vector(values, lines, to, sender);
    const Line line = lines[column];
    if (line.block < 0) return;
    if (!to.blocks[line.block].is_matrix())
      return sender.write({line.block, 0, line.row, values.subspan(column, 1)});
    const std::span<const Line> back = to.lines(line.block);
    buffer.resize(back.size());
    std::ranges::transform(back, buffer.begin(), [&](const Line& source) {
      return source.block == block ? values[source.row] : 0.0;
    });
    sender.write({line.block, line.row, 0, buffer});
  });
  sender.finish();
  return result;
}

class LineSelection final : public Step {
 public:
  LineSelection(mpi::Communicator comm, Side before, Side after)
      : comm_(std::move(comm)), before_(std::move(before)), after_(std::move(after)) {}

  void restore(Point& point, Role role) const override {
    // With no block left, an empty X is all there is to form.
    if (role == Role::dual_ray || (point.x.empty() && !after_.blocks.empty())) return;
    point.x = carry(comm_, point.x, after_, before_);
  }

  void reduce(Point& point) const override {
    if (!point.x.empty()) point.x = carry(comm_, point.x, before_, after_);
  }

 private:
  mpi::Communicator comm_;
  Side before_;
  Side after_;
};

}  // namespace

void select_lines(Work& work, std::vector<Block> blocks, std::vector<Index> source) {
  Problem& problem = work.problem;
  if (blocks == problem.blocks && std::ranges::is_sorted(source) && (source.empty() || source.front() == 0))
    return;

  Side before(std::exchange(problem.blocks, blocks));
  Side after(std::move(blocks));
  for (std::int32_t block = 0; block < std::ssize(after.blocks); ++block) {
    for (std::int32_t row = 0; row < after.blocks[block].size; ++row) {
      const Index old = source[after.starts[block] + row];
      if (old < 0) continue;
      const auto home = std::ranges::upper_bound(before.starts, old) - 1;
      before.across[old] = {block, row};
      after.across[after.starts[block] + row] = {static_cast<std::int32_t>(home - before.starts.begin()),
                                                 static_cast<std::int32_t>(old - *home)};
    }
  }
  filter_entries(problem, [&](Entry& entry) {
    const Line row = before.across[before.starts[entry.block] + entry.row];
    const Line col = before.across[before.starts[entry.block] + entry.col];
    entry = {row.block, row.row, col.row, entry.value};
    return row.block >= 0 && col.block >= 0;
  });
  sort_entries(problem);
  work.steps.push_back(std::make_unique<LineSelection>(work.comm, std::move(before), std::move(after)));
}

void drop_lines(Work& work, const std::vector<bool>& dropped) {
  std::vector<Block> blocks;
  std::vector<Index> source;
  Index line = 0;
  for (const Block& block : work.problem.blocks) {
    const Index earlier = std::ssize(source);
    for (const Index end = line + block.size; line < end; ++line) {
      if (!dropped[line]) source.push_back(line);
    }
    if (std::ssize(source) > earlier) blocks.push_back({block.kind, std::ssize(source) - earlier});
  }
  select_lines(work, std::move(blocks), std::move(source));
}

}  // namespace hdsdp::presolve
