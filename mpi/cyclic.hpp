#pragma once

#include <algorithm>

#include "hdsdp/problem.hpp"

namespace hdsdp::mpi {

/// The block-cyclic distribution of `count` indices over `parts` owners, in blocks of `group`, as owner `me`
/// sees it.
struct Cyclic {
  Index count = 0;
  Index group = 1;
  int parts = 1;
  int me = 0;

  [[nodiscard]] int owner(Index global) const { return static_cast<int>(global / group % parts); }
  [[nodiscard]] Index local(Index global) const { return global / (group * parts) * group + global % group; }
  [[nodiscard]] Index global(Index at, int part) const {
    return (at / group * parts + part) * group + at % group;
  }
  [[nodiscard]] Index global(Index at) const { return global(at, me); }
  /// How many of the indices below `end` a part holds.
  [[nodiscard]] Index held_below(Index end, int part) const {
    const Index cycle = group * parts;
    return end / cycle * group + std::clamp<Index>(end % cycle - part * group, 0, group);
  }
  [[nodiscard]] Index held_below(Index end) const { return held_below(end, me); }
  [[nodiscard]] Index held() const { return held_below(count); }
};

}  // namespace hdsdp::mpi
