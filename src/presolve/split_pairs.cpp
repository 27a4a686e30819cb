#include "presolve/split_pairs.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

#include "model/coordinates.hpp"
#include "presolve/rewrite.hpp"
#include "presolve/select.hpp"
#include "verify/rounding.hpp"

namespace hdsdp::presolve {
namespace {

// Columns are opposite if they agree to the rounding of a file's digits and of their ratio.
constexpr double pair_tolerance = 8.0 * verify::epsilon;

// Between x_plus and x_minus, and their difference x_plus - ratio x_minus, which lies in the place of x_plus.
class Difference final : public Step {
 public:
  /// `merges` tells whether the problem after the step holds the differences.
  Difference(Index block, std::vector<SplitPair> pairs, bool merges)
      : block_(block), pairs_(std::move(pairs)), merges_(merges) {}

  void restore(Point& point, Role /*role*/) const override { convert(point.x.whole, !merges_); }
  void reduce(Point& point) const override { convert(point.x.whole, merges_); }

 private:
  void convert(BlockMatrix& matrix, bool to_difference) const {
    if (matrix.empty() || matrix.owner(block_, 0) != matrix.rank()) return;
    const std::span<double> x = matrix.column(block_, 0);
    for (const SplitPair& pair : pairs_) {
      const double difference = x[pair.plus] - pair.ratio * x[pair.minus];
      x[pair.plus] = to_difference ? difference : std::max(difference, 0.0);
      x[pair.minus] = to_difference ? 0.0 : std::max(-difference, 0.0) / pair.ratio;
    }
  }

  Index block_;
  std::vector<SplitPair> pairs_;
  bool merges_;
};

// Calls visit(constraint, columns, values) with the block's part of this rank's constraints; rank 0 also has
// C.
template <class Visit>
void for_parts(const mpi::Communicator& comm, const Problem& problem, Index block, const Visit& visit) {
  const auto part = [&](Index constraint, const Entries& entries, Index first, Index last) {
    const auto range = std::equal_range(entries.block.begin() + first, entries.block.begin() + last, block);
    const Index at = range.first - entries.block.begin();
    const Index count = range.second - range.first;
    visit(constraint, std::span(entries.row).subspan(at, count), std::span(entries.value).subspan(at, count));
  };
  if (comm.is_root()) part(objective, problem.c, 0, problem.c.size());
  for (Index k = 0; k < problem.local_constraints(); ++k) {
    part(problem.first_constraint + k, problem.a, problem.start[k], problem.start[k + 1]);
  }
}

// Matches columns by a hash that ignores their scale and changes its sign with theirs.
std::vector<SplitPair> likely_pairs(const mpi::Communicator& comm, const Problem& problem, Index block) {
  const Index n = problem.blocks[block].size;
  std::vector<double> largest(n, 0.0);
  for_parts(comm, problem, block, [&](Index, auto columns, auto values) {
    for (std::size_t k = 0; k < columns.size(); ++k)
      largest[columns[k]] = std::max(largest[columns[k]], std::abs(values[k]));
  });
  comm.max(largest);
  std::vector<Index> hash(n, 0);
  for_parts(comm, problem, block, [&](Index constraint, auto columns, auto values) {
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const auto size = static_cast<float>(std::abs(values[k]) / largest[columns[k]]);
      const auto term = static_cast<Index>(model::mix(constraint, std::bit_cast<std::uint32_t>(size)) >> 32U);
      hash[columns[k]] += values[k] > 0.0 ? term : -term;
    }
  });
  comm.sum(hash);

  std::vector<Index> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index j) { return std::pair(hash[j], j); });
  std::vector<SplitPair> pairs;
  for (Index low = 0, high = n - 1; low < high && hash[order[low]] < 0;) {
    const Index excess = hash[order[low]] + hash[order[high]];
    if (excess == 0) pairs.push_back({order[high], order[low], largest[order[low]] / largest[order[high]]});
    if (excess <= 0) ++low;
    if (excess >= 0) --high;
  }
  return pairs;
}

}  // namespace

std::vector<SplitPair> find_split_pairs(const mpi::Communicator& comm, const Problem& problem) {
  const Index block = find_block(problem, ConeKind::nonneg);
  if (block < 0) return {};
  const std::vector<SplitPair> likely = likely_pairs(comm, problem, block);
  if (likely.empty()) return {};

  std::vector<Index> pair_of(problem.blocks[block].size, -1);
  for (Index k = 0; k < std::ssize(likely); ++k) pair_of[likely[k].plus] = pair_of[likely[k].minus] = k;
  std::vector<Index> refuted(likely.size(), 0);
  for_parts(comm, problem, block, [&](Index, auto columns, auto values) {
    const auto value_of = [&](Index column) {
      const auto at = std::lower_bound(columns.begin(), columns.end(), column);
      return at != columns.end() && *at == column ? values[at - columns.begin()] : 0.0;
    };
    for (const Index column : columns) {
      if (pair_of[column] < 0) continue;
      const SplitPair& pair = likely[pair_of[column]];
      const double minus = value_of(pair.minus);
      if (!(std::abs(minus + pair.ratio * value_of(pair.plus)) <= pair_tolerance * std::abs(minus)))
        refuted[pair_of[column]] = 1;
    }
  });
  comm.max(refuted);
  std::vector<SplitPair> pairs;
  for (std::size_t k = 0; k < likely.size(); ++k) {
    if (refuted[k] == 0) pairs.push_back(likely[k]);
  }
  std::ranges::sort(pairs, {}, &SplitPair::plus);
  return pairs;
}

void merge_split_pairs(Work& work) {
  const Problem& problem = work.problem;
  std::vector<SplitPair> pairs = find_split_pairs(work.comm, problem);
  if (pairs.empty()) return;
  const Index block = find_block(problem, ConeKind::nonneg);
  const std::vector<Index> starts = model::line_starts(problem.blocks);
  std::vector<bool> paired(starts.back(), false);
  for (const SplitPair& pair : pairs)
    paired[starts[block] + pair.plus] = paired[starts[block] + pair.minus] = true;

  std::vector<Index> source;
  for (Index line = 0; line < starts.back(); ++line) {
    if (!paired[line]) source.push_back(line);
  }
  for (const SplitPair& pair : pairs) source.push_back(starts[block] + pair.plus);
  std::vector<Block> blocks(problem.blocks.begin(), problem.blocks.begin() + block);
  const Index unpaired = problem.blocks[block].size - 2 * std::ssize(pairs);
  if (unpaired > 0) blocks.push_back({ConeKind::nonneg, unpaired});
  blocks.push_back({ConeKind::free, starts.back() - starts[block + 1] + std::ssize(pairs)});

  work.findings.push_back("found " + counted(std::ssize(pairs), "free variable") +
                          " split into two LP variables");
  work.steps.push_back(std::make_unique<Difference>(block, std::move(pairs), true));
  select_lines(work, std::move(blocks), std::move(source));
}

void split_free_variables(Work& work) {
  Problem& problem = work.problem;
  if (find_block(problem, ConeKind::free) < 0) return;
  std::vector<Block> blocks = problem.blocks;
  const auto free = static_cast<std::int32_t>(blocks.back().size);
  std::vector<Index> source(model::line_starts(blocks).back());
  std::iota(source.begin(), source.end(), 0);
  source.resize(source.size() + free, -1);
  blocks.pop_back();
  if (find_block(problem, ConeKind::nonneg) < 0) blocks.push_back({ConeKind::nonneg, 0});
  const Index block = std::ssize(blocks) - 1;
  const Index first = blocks.back().size;
  blocks.back().size += 2 * Index{free};
  select_lines(work, std::move(blocks), std::move(source));

  rewrite_matrices(problem, [&](Index, std::vector<Entry>& entries) {
    for (std::size_t k = 0, count = entries.size(); k < count; ++k) {
      const Entry entry = entries[k];
      if (entry.block == block && entry.row >= first)
        entries.push_back({entry.block, entry.row + free, entry.row + free, -entry.value});
    }
  });
  std::vector<SplitPair> pairs;
  for (Index j = first; j < first + free; ++j) pairs.push_back({j, j + free, 1.0});
  work.steps.push_back(std::make_unique<Difference>(block, std::move(pairs), false));
  work.findings.push_back("kept " + counted(free, "free variable") + " as differences of LP variables");
}

}  // namespace hdsdp::presolve
