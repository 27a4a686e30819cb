#include <algorithm>
#include <bit>
#include <numeric>

#include "model/column_transfer.hpp"
#include "model/hash.hpp"
#include "presolve/dependence.hpp"

namespace hdsdp::presolve {
namespace {

// With this many counters an entry, one lone position in 16 collides; it then waits for the next round's
// hash.
constexpr Index counters_per_entry = 16;
constexpr Index most_counters = Index{1} << 27;  // 32 MiB
// A chain sheds only its ends in each round, so peeling stops after this many passes over the entries. A
// round's messages count as so many entries more.
constexpr Index most_passes = 16;
constexpr Index round_cost = 10'000;

// Counts to two at each of a problem's positions, or at their hashes where those are fewer.
class PositionCounts {
 public:
  PositionCounts(const Problem& problem, Index entries, std::uint64_t seed)
      : problem_(problem),
        starts_(model::flat_starts(problem.blocks)),
        seed_(model::mix(seed)),
        counters_(std::bit_ceil<std::uint64_t>(std::min(most_counters, counters_per_entry * entries))),
        bits_(std::min<std::uint64_t>(counters_, starts_.back()) / 64 + 1) {}

  void add(Index entry) {
    const std::uint64_t at = counter(entry);
    bits_[at / 64].add({std::uint64_t{1} << at % 64, 0});
  }

  [[nodiscard]] bool is_alone(Index entry) const {
    const std::uint64_t at = counter(entry);
    return (bits_[at / 64].twice >> at % 64 & 1U) == 0;
  }

  // Each rank adds up one slice. Collective.
  void add_ranks(const mpi::Communicator& comm) {
    if (comm.size() == 1) return;
    const Index slice = std::ssize(bits_) / comm.size() + 1;
    bits_.resize(slice * comm.size());
    const std::vector<Index> counts(comm.size(), slice);
    std::vector<Bits> arrived(bits_.size());
    comm.exchange<Bits>(bits_, counts, arrived, counts);
    const std::span<Bits> mine = std::span(bits_).subspan(comm.rank() * slice, slice);
    std::ranges::fill(mine, Bits{});
    for (Index k = 0; k < std::ssize(arrived); ++k) mine[k % slice].add(arrived[k]);
    comm.complete(std::span(bits_), counts);
  }

 private:
  struct Bits {
    std::uint64_t once = 0;
    std::uint64_t twice = 0;

    void add(const Bits& other) {
      twice |= other.twice | (once & other.once);
      once |= other.once;
    }
  };

  [[nodiscard]] std::uint64_t counter(Index entry) const {
    const Entries& a = problem_.a;
    const Block& block = problem_.blocks[a.block[entry]];
    const std::uint64_t flat =
        starts_[a.block[entry]] + (block.is_matrix() ? a.col[entry] * block.size : 0) + a.row[entry];
    return static_cast<std::uint64_t>(starts_.back()) <= counters_
               ? flat
               : model::mix(flat + seed_) & (counters_ - 1);
  }

  const Problem& problem_;
  std::vector<Index> starts_;
  std::uint64_t seed_;
  std::uint64_t counters_;
  std::vector<Bits> bits_;
};

}  // namespace

std::vector<Index> dependence_core(const mpi::Communicator& comm, const Problem& problem) {
  std::vector<Index> core(problem.local_constraints());
  std::iota(core.begin(), core.end(), 0);
  Index budget = most_passes * (comm.sum(problem.a.size()) + round_cost);
  for (Index left = problem.constraints(); left > 0 && budget > 0;) {
    Index entries = 0;
    for (const Index k : core) entries += problem.start[k + 1] - problem.start[k];
    entries = comm.sum(entries);
    budget -= entries + round_cost + std::ssize(problem.blocks);
    PositionCounts counts(problem, entries, left);
    for (const Index k : core) {
      for (Index at = problem.start[k]; at < problem.start[k + 1]; ++at) counts.add(at);
    }
    counts.add_ranks(comm);
    const Index peeled = comm.sum(static_cast<Index>(std::erase_if(core, [&](Index k) {
      for (Index at = problem.start[k]; at < problem.start[k + 1]; ++at) {
        if (counts.is_alone(at)) return true;
      }
      return false;
    })));
    left -= peeled;
    if (peeled == 0) break;
  }
  return core;
}

}  // namespace hdsdp::presolve
