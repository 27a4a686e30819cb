#pragma once

#include <algorithm>
#include <numeric>
#include <utility>

#include "cones/shape.hpp"
#include "constraints/constraint_set.hpp"

namespace hdsdp::constraints {

/// The rows of a term that are not zero, and the term's column for each.
class Support {
 public:
  /// Sets `rows` and `place`.
  void read(const cones::Pattern& pattern, const ConstraintSet& set, const Term& term) {
    for (const std::int32_t row : rows) place[row] = -1;
    rows.clear();
    if (std::ssize(place) < pattern.order()) place.resize(pattern.order(), -1);
    for_each_entry(pattern, set, term, [&](std::int32_t, std::int32_t col, double) {
      if (std::exchange(place[col], 0) < 0) rows.push_back(col);
    });
    std::ranges::sort(rows);
    for (std::int32_t k = 0; k < std::ssize(rows); ++k) place[rows[k]] = k;
  }

  /// One sparse vector for each of `rows`.
  void list_columns(const cones::Pattern& pattern, const ConstraintSet& set, const Term& term,
                    linalg::SparseVectors& columns) const {
    columns.start.assign(rows.size() + 2, 0);
    for_each_entry(pattern, set, term,
                   [&](std::int32_t, std::int32_t col, double) { ++columns.start[place[col] + 2]; });
    std::partial_sum(columns.start.begin(), columns.start.end(), columns.start.begin());
    columns.index.resize(columns.start.back());
    columns.value.resize(columns.start.back());
    for_each_entry(pattern, set, term, [&](std::int32_t row, std::int32_t col, double value) {
      const Index at = columns.start[place[col] + 1]++;
      columns.index[at] = row;
      columns.value[at] = value;
    });
    columns.start.pop_back();
  }

  /// Calls visit(row, col, value) for the non-zeros of both triangles.
  template <class Visit>
  static void for_each_entry(const cones::Pattern& pattern, const ConstraintSet& set, const Term& term,
                             Visit visit) {
    set.for_each_value(term, [&](Index k, double value) {
      const std::int32_t row = pattern.rows()[k];
      const std::int32_t col = pattern.cols()[k];
      if (value == 0.0) return;
      visit(row, col, row == col ? 2.0 * value : value);
      if (row != col) visit(col, row, value);
    });
  }

  std::vector<std::int32_t> rows;   ///< Rising.
  std::vector<std::int32_t> place;  ///< Each row's index in `rows`, or -1.
};

}  // namespace hdsdp::constraints
