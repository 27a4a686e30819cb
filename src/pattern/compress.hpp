#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "linalg/sparse_cholesky.hpp"

namespace hdsdp::pattern {

using linalg::SparsePattern;

/// The compressed columns of the positions for which list(visit) calls visit(column, row), without repeats.
/// Rows are under `longest`. The list is read twice.
template <class List>
SparsePattern compress(Index columns, Index longest, List list) {
  std::vector<Index> start(columns + 1, 0);
  list([&](Index col, std::int32_t) { ++start[col + 1]; });
  std::partial_sum(start.begin(), start.end(), start.begin());
  std::vector<std::int32_t> rows(start.back());
  std::vector<Index> next(start.begin(), start.end() - 1);
  list([&](Index col, std::int32_t row) { rows[next[col]++] = row; });

  SparsePattern unique;
  std::vector<Index> seen_in(longest, -1);
  for (Index col = 0; col < columns; ++col) {
    for (Index e = start[col]; e < start[col + 1]; ++e) {
      if (std::exchange(seen_in[rows[e]], col) != col) unique.row.push_back(rows[e]);
    }
    const auto first = unique.row.begin() + unique.start.back();
    if (!std::is_sorted(first, unique.row.end())) std::sort(first, unique.row.end());
    unique.start.push_back(unique.size());
  }
  return unique;
}

}  // namespace hdsdp::pattern
