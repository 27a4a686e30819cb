#include "linalg/dense_top.hpp"

#include <algorithm>
#include <queue>

namespace hdsdp::linalg {
namespace {

// An indexed store takes as long as this many flops, and a supernode's own products run this much slower.
constexpr double flops_per_store = 36.0;
constexpr double panel_slowness = 1.3;

double real(Index count) { return static_cast<double>(count); }

}  // namespace

double elimination_flops(Index width, Index border) {
  const double height = real(width + border);
  return (height * height * height - real(border) * real(border) * real(border)) / 3.0;
}

double update_work(Index width, Index border) {
  return panel_slowness * elimination_flops(width, border) + 0.5 * flops_per_store * real(border * border);
}

FactorSize choose_top(const Supernodes& l, std::vector<Index>& order) {
  const auto width = [&](Index s) { return l.first_column[s + 1] - l.first_column[s]; };
  const auto border = [&](Index s) { return l.row_start[s + 1] - l.row_start[s] - width(s); };
  std::vector<std::vector<Index>> children(l.count());
  std::priority_queue<std::pair<Index, Index>> offered;  // the tallest first
  for (Index s = 0; s < l.count(); ++s) {
    if (border(s) == 0) {
      offered.emplace(width(s), s);
      continue;
    }
    const Index first_row = l.row[l.row_start[s] + width(s)];
    children[std::ranges::upper_bound(l.first_column, first_row) - l.first_column.begin() - 1].push_back(s);
  }

  FactorSize size;
  std::vector<bool> in_top(l.count(), false);
  while (!offered.empty()) {
    const Index s = offered.top().second;
    offered.pop();
    if (elimination_flops(width(s), size.top) > update_work(width(s), border(s))) continue;
    in_top[s] = true;
    size.top += width(s);
    for (const Index child : children[s]) offered.emplace(width(child) + border(child), child);
  }

  std::vector<Index> first;
  std::vector<Index> last;
  for (Index s = 0; s < l.count(); ++s) {
    std::vector<Index>& list = in_top[s] ? last : first;
    list.insert(list.end(), order.begin() + l.first_column[s], order.begin() + l.first_column[s + 1]);
    if (in_top[s]) continue;
    size.nonzeros += real(width(s)) * (0.5 * real(width(s) + 1) + real(border(s)));
    size.flops += elimination_flops(width(s), border(s));
    size.scattered += 0.5 * real(border(s) * border(s));
  }
  std::ranges::copy(last, std::ranges::copy(first, order.begin()).out);
  return size;
}

}  // namespace hdsdp::linalg
