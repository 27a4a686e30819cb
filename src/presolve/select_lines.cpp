#include <algorithm>
#include <utility>

#include "model/coordinates.hpp"
#include "presolve/line_map.hpp"
#include "presolve/rewrite.hpp"
#include "presolve/select.hpp"

namespace hdsdp::presolve {
namespace {

class LineSelection final : public Step {
 public:
  LineSelection(mpi::Communicator comm, LineMap before, LineMap after)
      : comm_(std::move(comm)), before_(std::move(before)), after_(std::move(after)) {}

  void restore(Point& point, Role role) const override {
    // With no block left, an empty X is all there is to form.
    if (role == Role::dual_ray || (point.x.empty() && !after_.blocks.empty())) return;
    point.x = map_lines(comm_, std::move(point.x), after_, before_);
  }

  void reduce(Point& point) const override {
    if (!point.x.empty()) point.x = map_lines(comm_, std::move(point.x), before_, after_);
  }

 private:
  mpi::Communicator comm_;
  LineMap before_;
  LineMap after_;
};

}  // namespace

void select_lines(Work& work, std::vector<Block> blocks, std::vector<Index> source) {
  Problem& problem = work.problem;
  if (blocks == problem.blocks && std::ranges::is_sorted(source) && (source.empty() || source.front() == 0))
    return;

  LineMap before(std::exchange(problem.blocks, blocks));
  LineMap after(std::move(blocks));
  const std::vector<double> noise = std::exchange(work.c_noise, std::vector(source.size(), 0.0));
  for (std::int32_t block = 0; block < std::ssize(after.blocks); ++block) {
    for (std::int32_t row = 0; row < after.blocks[block].size; ++row) {
      const Index old = source[after.starts[block] + row];
      if (old < 0) continue;
      work.c_noise[after.starts[block] + row] = noise[old];
      const auto old_block = std::ranges::upper_bound(before.starts, old) - 1;
      before.counterpart[old] = {block, row};
      after.counterpart[after.starts[block] + row] = {
          static_cast<std::int32_t>(old_block - before.starts.begin()),
          static_cast<std::int32_t>(old - *old_block)};
    }
  }
  filter_entries(problem, [&](Entry& entry) {
    const Line row = before.counterpart[before.starts[entry.block] + entry.row];
    const Line col = before.counterpart[before.starts[entry.block] + entry.col];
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
