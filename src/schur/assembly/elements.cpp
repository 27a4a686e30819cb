#include "schur/assembly/elements.hpp"

#include <algorithm>

namespace hdsdp::schur {

Elements::Elements(ConeSystem& system, Assembler& assembler)
    : system_(system), assembler_(assembler), cone_start_(system.survey().shapes.size(), 0) {
  const ConstraintSet& set = system.map().terms();
  std::vector<std::vector<std::pair<std::int32_t, double>>> columns(cones::nonneg_run);
  for (Index t = 0; t < set.size();) {
    const std::int32_t cone = set.terms[t].cone;
    const bool is_nonneg = system.survey().shapes[cone].kind == ConeKind::nonneg;
    cone_start_[cone] = value_count_;
    for (; t < set.size() && set.terms[t].cone == cone; ++t) {
      const Term& term = set.terms[t];
      if (!is_nonneg) {
        rows_.push_back(term.constraint);
        continue;
      }
      set.for_each_value(term, [&](Index k, double value) {
        if (value != 0.0) columns[k].emplace_back(term.constraint, value);
      });
    }
    if (!is_nonneg) finish_element();
    for (std::int32_t k = 0; k < cones::nonneg_run && is_nonneg; ++k) {
      if (columns[k].empty()) continue;
      variables_.push_back({count(), value_count_, cone, k});
      coefficients_.resize(rows_.size());
      for (const auto& [row, value] : columns[k]) {
        rows_.push_back(row);
        coefficients_.push_back(value);
      }
      columns[k].clear();
      finish_element();
    }
  }
}

void Elements::finish_element() {
  const Index size = std::ssize(rows_) - row_start_.back();
  value_count_ += size * (size + 1) / 2;
  row_start_.push_back(std::ssize(rows_));
}

void Elements::assemble(std::span<double> values) {
  const StageClock::Scope stage = system_.clock().during(Stage::assembly);
  std::ranges::fill(values, 0.0);
  assembler_.assemble_elements(cone_start_, values);
  std::array<double, cones::nonneg_run> weights{};
  Index loaded = -1;
  for (const Variable& variable : variables_) {
    if (std::exchange(loaded, variable.cone) != variable.cone)
      system_.cone(variable.cone)->export_operand(0, weights);
    const Index end = row_start_[variable.element + 1];
    Index at = variable.first_value;
    for (Index j = row_start_[variable.element]; j < end; ++j) {
      for (Index i = j; i < end; ++i)
        values[at++] = weights[variable.index] * coefficients_[i] * coefficients_[j];
    }
  }
}

}  // namespace hdsdp::schur
