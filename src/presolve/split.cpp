#include <algorithm>
#include <array>
#include <limits>
#include <numeric>
#include <utility>

#include "hdsdp/error.hpp"
#include "model/coordinates.hpp"
#include "presolve/select.hpp"

/// If no entry joins two sets of a block's rows, S is block-diagonal, and X's entries between the sets can be
/// zero.
namespace hdsdp::presolve {
namespace {

// Disjoint sets of lines, each named by its first.
class Components {
 public:
  explicit Components(Index lines) : parent_(lines) { std::iota(parent_.begin(), parent_.end(), 0); }

  Index find(Index line) {
    while (parent_[line] != line) line = parent_[line] = parent_[parent_[line]];
    return line;
  }

  /// False if they were together already.
  bool join(Index a, Index b) {
    if (parent_[a] == parent_[b]) return false;
    a = find(a);
    b = find(b);
    parent_[std::max(a, b)] = std::min(a, b);
    return a != b;
  }

 private:
  std::vector<Index> parent_;
};

// Ranks trade only the links that joined something, so at most one a line each. They pass them up a binary
// tree, in which each rank again keeps only those.
Components connect(const mpi::Communicator& comm, const Problem& problem, const std::vector<Index>& starts) {
  Components components(starts.back());
  std::vector<std::array<Index, 2>> links;
  for (const Entries* entries : {&problem.c, &problem.a}) {
    for (Index k = 0; k < entries->size(); ++k) {
      const Index first = starts[entries->block[k]];
      const std::array link{first + entries->row[k], first + entries->col[k]};
      if (components.join(link[0], link[1]) && entries == &problem.a) links.push_back(link);
    }
  }
  for (int distance = 1; distance < comm.size(); distance *= 2) {
    std::vector<std::vector<std::array<Index, 2>>> lists(comm.size());
    if (comm.rank() % (2 * distance) == distance) lists[comm.rank() - distance].swap(links);
    for (const auto& link : comm.exchange(std::move(lists)).items) {
      if (components.join(link[0], link[1])) links.push_back(link);
    }
  }
  comm.broadcast_resized(links);
  for (const auto& link : links) components.join(link[0], link[1]);
  return components;
}

}  // namespace

void split_blocks(Work& work) {
  const Problem& problem = work.problem;
  const std::vector<Index> starts = model::line_starts(problem.blocks);
  Components components = connect(work.comm, problem, starts);
  std::vector<Index> size(starts.back(), 0);
  for (Index line = 0; line < starts.back(); ++line) ++size[components.find(line)];

  std::vector<Block> blocks;
  std::vector<Index> source;
  std::vector<Index> next(starts.back());  // a component's next place in `source`
  std::vector<Index> nonneg;
  std::vector<Index> free;
  Index split = 0;
  for (Index block = 0; block < std::ssize(problem.blocks); ++block) {
    const ConeKind kind = problem.blocks[block].kind;
    if (kind == ConeKind::soc && problem.blocks[block].size > 1) continue;
    if (kind == ConeKind::psd && size[starts[block]] < problem.blocks[block].size) ++split;
    for (Index line = starts[block]; line < starts[block + 1]; ++line) {
      const Index first = components.find(line);
      if (size[first] == 1) {
        (kind == ConeKind::free ? free : nonneg).push_back(line);
        continue;
      }
      if (line == first) {
        blocks.push_back({ConeKind::psd, size[first]});
        next[first] = std::ssize(source);
        source.resize(source.size() + size[first]);
      }
      source[next[first]++] = line;
    }
  }
  if (split > 0) {
    work.findings.push_back("split " + counted(split, "disconnected block") + ", which leaves " +
                            counted(std::ssize(blocks), "matrix block") + " and " +
                            counted(std::ssize(nonneg), "LP variable"));
  }

  for (Index block = 0; block < std::ssize(problem.blocks); ++block) {
    if (problem.blocks[block].kind != ConeKind::soc || problem.blocks[block].size == 1) continue;
    blocks.push_back(problem.blocks[block]);
    for (Index line = starts[block]; line < starts[block + 1]; ++line) source.push_back(line);
  }
  if (nonneg.size() + 2 * free.size() > std::numeric_limits<std::int32_t>::max()) {
    throw InputError("the problem has more than 2^31 - 1 scalar variables, counting free ones twice");
  }
  if (!nonneg.empty()) blocks.push_back({ConeKind::nonneg, std::ssize(nonneg)});
  if (!free.empty()) blocks.push_back({ConeKind::free, std::ssize(free)});
  source.insert(source.end(), nonneg.begin(), nonneg.end());
  source.insert(source.end(), free.begin(), free.end());
  select_lines(work, std::move(blocks), std::move(source));
}

}  // namespace hdsdp::presolve
