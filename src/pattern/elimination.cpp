#include "pattern/elimination.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "mpi/load_balance.hpp"
#include "pattern/compress.hpp"

namespace hdsdp::pattern {
namespace {

constexpr std::size_t list_count = 4;

std::array<std::vector<Index>*, list_count> lists_of(Elimination& elimination) {
  linalg::SupernodalTree& tree = elimination.tree;
  return {&elimination.ordering.order, &tree.first_column, &tree.row_start, &tree.row};
}

// What travels of an Elimination beside its lists.
struct Header {
  Index block = 0;
  linalg::FactorSize factor;
  std::array<Index, list_count> lengths{};
};

// Adds the other ranks' eliminations to this rank's.
void all_gather(const mpi::Communicator& comm, std::map<Index, Elimination>& eliminations) {
  std::vector<Header> headers;
  std::vector<Index> values;
  for (auto& [block, elimination] : eliminations) {
    headers.push_back({block, elimination.ordering.factor});
    for (std::size_t k = 0; k < list_count; ++k) {
      const std::vector<Index>& list = *lists_of(elimination).at(k);
      headers.back().lengths.at(k) = std::ssize(list);
      values.insert(values.end(), list.begin(), list.end());
    }
  }
  headers = comm.all_gather<Header>(headers).items;
  if (headers.empty()) return;
  values = comm.all_gather<Index>(values).items;

  auto next = values.begin();
  for (const Header& header : headers) {
    Elimination& elimination = eliminations[header.block];
    elimination.ordering.factor = header.factor;
    for (std::size_t k = 0; k < list_count; ++k) {
      lists_of(elimination).at(k)->assign(next, next + header.lengths.at(k));
      next += header.lengths.at(k);
    }
  }
}

}  // namespace

std::map<Index, Elimination> analyse_blocks(const mpi::Communicator& comm,
                                            std::span<const BlockPattern> patterns, const Orderer& orderer) {
  if (patterns.empty()) return {};
  std::vector<double> work(patterns.size());
  std::ranges::transform(patterns, work.begin(), [](const BlockPattern& pattern) {
    return static_cast<double>(pattern.lower.size());
  });
  const std::vector<int> owner = mpi::assign_longest_first(work, comm.size());

  std::map<Index, Elimination> eliminations;
  comm.together([&] {
    for (std::size_t k = 0; k < patterns.size(); ++k) {
      if (owner[k] != comm.rank()) continue;
      Ordering ordering = orderer(patterns[k].lower);
      if (ordering.order.empty()) continue;
      linalg::SupernodalTree tree = linalg::supernodal_tree(permuted(patterns[k].lower, ordering.order));
      eliminations[patterns[k].block] = {std::move(ordering), std::move(tree)};
    }
  });
  if (comm.size() > 1) all_gather(comm, eliminations);
  return eliminations;
}

SparsePattern permuted(const SparsePattern& lower, std::span<const Index> order) {
  const Index n = lower.order();
  std::vector<std::int32_t> place(n);
  for (Index k = 0; k < n; ++k) place[order[k]] = static_cast<std::int32_t>(k);
  return compress(n, n, [&](auto visit) {
    for (Index col = 0; col < n; ++col) {
      for (Index e = lower.start[col]; e < lower.start[col + 1]; ++e)
        visit(std::min(place[col], place[lower.row[e]]), std::max(place[col], place[lower.row[e]]));
    }
  });
}

}  // namespace hdsdp::pattern
