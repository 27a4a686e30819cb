#include "io/share/rotation.hpp"

#include <algorithm>
#include <numbers>

#include "io/share/repeats.hpp"

namespace hdsdp::io {

void rotate_cones(Entries& entries, std::span<Index> start, std::span<const Index> rotated) {
  if (rotated.empty()) return;
  Entries turned;
  Index at = 0;
  for (Index& end : start.subspan(1)) {
    for (; at < end; ++at) {
      const Entry entry = upper_entry(0, entries, at);
      if (entry.row < 2 && std::ranges::binary_search(rotated, entry.block)) {
        const double part = entry.value / std::numbers::sqrt2;
        turned.add(entry.block, 0, 0, part);
        turned.add(entry.block, 1, 1, entry.row == 0 ? part : -part);
      } else {
        turned.add(entry.block, entry.row, entry.col, entry.value, entry.imag);
      }
    }
    end = turned.size();
  }
  entries = std::move(turned);
  merge_repeats(entries, start, RepeatedEntries::sum);
}

}  // namespace hdsdp::io
