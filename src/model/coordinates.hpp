#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "hdsdp/problem.hpp"
#include "model/column_transfer.hpp"
#include "model/hash.hpp"

namespace hdsdp::model {

/// A line is a row and column of a matrix block, or a value of a vector block. Returns the number of each
/// block's first line, and the total.
inline std::vector<Index> line_starts(std::span<const Block> blocks) {
  std::vector<Index> starts{0};
  starts.reserve(blocks.size() + 1);
  for (const Block& block : blocks) starts.push_back(starts.back() + block.size);
  return starts;
}

/// One real unknown of X: a position with row >= col, and which part of it.
struct Coordinate {
  std::int32_t block = 0;
  std::int32_t row = 0;
  std::int32_t col = 0;
  std::int32_t imaginary = 0;

  bool operator==(const Coordinate&) const = default;
};

inline std::uint64_t hash_of(const Coordinate& coordinate) {
  const auto pair = [](std::uint64_t high, std::uint64_t low) { return high << 32U | low; };
  constexpr std::uint64_t odd = 0xd6e8feb86659fd93U;
  return mix(pair(coordinate.row, coordinate.col) + odd * pair(coordinate.imaginary, coordinate.block));
}

/// Calls visit(coordinate, coefficient) for the non-zero parts of entries first up to last.
template <class Visit>
void for_coordinates(const Entries& entries, Index first, Index last, const Visit& visit) {
  for (Index k = first; k < last; ++k) {
    const bool lower = entries.row[k] >= entries.col[k];
    Coordinate coordinate{entries.block[k], std::max(entries.row[k], entries.col[k]),
                          std::min(entries.row[k], entries.col[k]), 0};
    if (entries.value[k] != 0.0) visit(coordinate, entries.value[k]);
    if (entries.imag.empty() || entries.imag[k] == 0.0) continue;
    coordinate.imaginary = 1;
    visit(coordinate, lower ? entries.imag[k] : -entries.imag[k]);
  }
}

/// Numbers distinct coordinates as they come, in memory that grows with their count and not with the
/// entries'.
class CoordinateTable {
 public:
  /// For the coordinates of so many entries in these blocks, which must outlive it.
  CoordinateTable(std::span<const Block> blocks, Index entries)
      : blocks_(blocks), starts_(flat_starts(blocks)) {
    // A slot for every coordinate keeps neighbours together in the cache, where a hash scatters them.
    constexpr Index slots_per_entry = 8;
    constexpr Index most_slots = Index{1} << 23;
    direct_ = starts_.back() <= std::min(slots_per_entry * entries, most_slots);
    slots_.assign(direct_ ? starts_.back() : 64, -1);
  }

  /// A new coordinate gets the number coordinates().size().
  Index number(const Coordinate& coordinate) {
    // Constraints that share a pattern, and second passes, meet coordinates in their old order.
    ++last_;
    if (last_ >= std::ssize(coordinates_) || coordinates_[last_] != coordinate) last_ = look_up(coordinate);
    return last_;
  }

  [[nodiscard]] const std::vector<Coordinate>& coordinates() const { return coordinates_; }

 private:
  Index look_up(const Coordinate& coordinate) {
    Index& slot = find(coordinate);
    if (slot >= 0) return slot;
    slot = std::ssize(coordinates_);
    coordinates_.push_back(coordinate);
    if (!direct_ && 2 * coordinates_.size() > slots_.size()) {
      slots_.assign(4 * slots_.size(), -1);
      for (Index k = 0; k < std::ssize(coordinates_); ++k) find(coordinates_[k]) = k;
    }
    return std::ssize(coordinates_) - 1;
  }

  Index& find(const Coordinate& coordinate) {
    if (direct_) {
      const Block& block = blocks_[coordinate.block];
      const Index column = block.is_matrix() ? coordinate.imaginary * block.size + coordinate.col : 0;
      return slots_[starts_[coordinate.block] + column * block.size + coordinate.row];
    }
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = hash_of(coordinate) & mask;
    while (slots_[at] >= 0 && coordinates_[slots_[at]] != coordinate) at = (at + 1) & mask;
    return slots_[at];
  }

  std::span<const Block> blocks_;
  std::vector<Index> starts_;
  bool direct_ = false;
  Index last_ = -1;
  std::vector<Coordinate> coordinates_;
  std::vector<Index> slots_;
};

}  // namespace hdsdp::model
