#include <cmath>
#include <tuple>
#include <utility>

#include "linalg/dense.hpp"
#include "verify/cone_distance.hpp"
#include "verify/rounding.hpp"

namespace hdsdp::verify {
namespace {

// Up to this order one rank factorises a matrix sooner than several could agree on it.
constexpr Index largest_serial_order = 256;

// [Re -Im; Im Re] has the eigenvalues of the hermitian matrix, each twice.
std::vector<Triplet> embedded(const Entries& s, Index block, Index order) {
  const auto n = static_cast<std::int32_t>(order);
  std::vector<Triplet> result;
  for (Index k = std::ranges::lower_bound(s.block, block) - s.block.begin();
       k < s.size() && s.block[k] == block; ++k) {
    result.push_back({s.row[k], s.col[k], s.value[k]});
    result.push_back({s.row[k] + n, s.col[k] + n, s.value[k]});
    if (s.imag.empty() || s.imag[k] == 0.0) continue;
    result.push_back({s.row[k] + n, s.col[k], s.imag[k]});
    result.push_back({s.col[k] + n, s.row[k], -s.imag[k]});
  }
  std::ranges::sort(result, [](const Triplet& a, const Triplet& b) {
    return std::tie(a.col, a.row) < std::tie(b.col, b.row);
  });
  return result;
}

void add_vector_distance(const Block& block, const std::vector<Triplet>& entries, Distance& distance) {
  if (block.kind == ConeKind::soc) {
    std::vector<double> values(block.size, 0.0);
    for (const Triplet& entry : entries) values[entry.row] = entry.value;
    return add_soc_distance(values, distance);
  }
  for (const Triplet& entry : entries) {
    distance.raise(block.kind == ConeKind::free ? std::abs(entry.value) : -entry.value, 0.0);
  }
}

}  // namespace

std::vector<double> factorisation_margins(std::span<const Block> blocks) {
  std::vector<double> margins;
  for (const Block& block : blocks)
    margins.insert(margins.end(), block.size, 4.0 * epsilon * static_cast<double>(block.columns()));
  return margins;
}

void add_soc_distance(std::span<const double> values, Distance& distance) {
  const double rest = linalg::norm(values.subspan(1));
  distance.raise(rest - values[0], 2.0 * epsilon * rest);
}

void distribute_blocks(const mpi::Communicator& comm, std::span<const Block> blocks,
                       const std::function<void(const mpi::Communicator&, Index)>& work) {
  for (Index block = 0; block < std::ssize(blocks); ++block) {
    if (blocks[block].columns() > largest_serial_order) work(comm, block);
  }
  const mpi::Communicator alone;
  for (Index block = comm.rank(); block < std::ssize(blocks); block += comm.size()) {
    if (blocks[block].columns() <= largest_serial_order) work(alone, block);
  }
}

std::vector<Triplet> triplets_of(const Entries& entries, Index block) {
  const auto range = std::equal_range(entries.block.begin(), entries.block.end(), block);
  std::vector<Triplet> result;
  result.reserve(range.second - range.first);
  for (Index k = range.first - entries.block.begin(); k < range.second - entries.block.begin(); ++k) {
    result.push_back({entries.row[k], entries.col[k], entries.value[k]});
  }
  return result;
}

Distance dual_distance(const mpi::Communicator& comm, std::span<const Block> blocks, const Entries& s,
                       double negligible) {
  Distance distance;
  distribute_blocks(comm, blocks, [&](const mpi::Communicator& team, Index number) {
    const Block& block = blocks[number];
    if (!block.is_matrix()) return add_vector_distance(block, triplets_of(s, number), distance);
    add_psd_distance(team, block.columns(),
                     block.kind == ConeKind::psd ? triplets_of(s, number) : embedded(s, number, block.size),
                     negligible, distance);
  });
  return distance.over_ranks(comm);
}

}  // namespace hdsdp::verify
