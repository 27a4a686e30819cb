#include <algorithm>
#include <numeric>

#include "model/hash.hpp"
#include "model/validate.hpp"

namespace hdsdp::model {
namespace {

// A sum over the non-zero entries, so that their order does not matter.
std::uint64_t hash_matrix(std::uint64_t number, const Entries& entries, Index first, Index last) {
  const std::uint64_t seed = mix(number);
  std::uint64_t sum = 0;
  for (Index k = first; k < last; ++k) {
    const double imag = entries.imag.empty() ? 0.0 : entries.imag[k];
    if (entries.value[k] == 0.0 && imag == 0.0) continue;
    const std::uint64_t row = std::max(entries.row[k], entries.col[k]);
    const std::uint64_t col = std::min(entries.row[k], entries.col[k]);
    std::uint64_t hash = mix(mix(mix(seed + entries.block[k]) + (row << 32U) + col) + bits(entries.value[k]));
    if (imag != 0.0) hash = mix(hash, bits(entries.row[k] < entries.col[k] ? -imag : imag));
    sum += hash;
  }
  return sum;
}

}  // namespace

std::uint64_t shared_part_fingerprint(const Problem& problem) {
  std::uint64_t hash = mix(problem.sense == Sense::minimize ? 0 : 1, bits(problem.offset));
  hash = mix(hash, problem.blocks.size());
  for (const Block& block : problem.blocks)
    hash = mix(mix(hash, static_cast<std::uint64_t>(block.kind)), block.size);
  hash = mix(hash, problem.b.size());
  for (const double value : problem.b) hash = mix(hash, bits(value));
  return mix(hash, hash_matrix(0, problem.c, 0, problem.c.size()));
}

std::uint64_t fingerprint(const mpi::Communicator& comm, const Problem& problem) {
  std::uint64_t mine = 0;
  for (Index k = 0; k < problem.local_constraints(); ++k) {
    mine += hash_matrix(problem.first_constraint + k + 1, problem.a, problem.start[k], problem.start[k + 1]);
  }
  const std::vector<std::uint64_t> all = comm.from_each(mine);
  return mix(shared_part_fingerprint(problem), std::reduce(all.begin(), all.end()));
}

}  // namespace hdsdp::model
