#include "io/real_form.hpp"

#include <algorithm>

#include "text/text.hpp"

namespace hdsdp::io {

RealForm::RealForm(std::span<const Block> blocks, VectorCones vector_cones)
    : original_(blocks), blocks_(blocks.begin(), blocks.end()) {
  const auto replace = [&](ConeKind kind, ConeKind by, Index growth, const char* note) {
    if (std::ranges::count(original_, kind, &Block::kind) == 0) return;
    notes_.emplace_back(note);
    for (Block& block : blocks_) {
      if (block.kind == kind) block = {by, growth * block.size};
    }
  };
  replace(ConeKind::hermitian, ConeKind::psd, 2,
          "hermitian blocks are written as real blocks of twice the order");
  if (vector_cones == VectorCones::replace) {
    replace(ConeKind::free, ConeKind::nonneg, 2,
            "free variables are written as differences of nonnegative ones");
    replace(ConeKind::soc, ConeKind::psd, 1, "second-order cones are written as semidefinite arrow blocks");
  }
  if (const std::string fault = fault_of_blocks(blocks_, 1); !fault.empty())
    refuse("in this format {}", fault);
}

std::vector<Entry> RealForm::restate(std::span<const Entry> entries) const {
  std::vector<Entry> restated;
  restated.reserve(entries.size());
  for (const Entry& entry : entries) {
    const auto put = [&](Index row, Index col, double value) {
      if (value != 0.0) restated.push_back(upper_entry(entry.matrix, entry.block, row, col, value));
    };
    const Block& block = original_[entry.block];
    const Index n = block.size;
    if (block == blocks_[entry.block]) {
      put(entry.row, entry.col, entry.value);
    } else if (block.kind == ConeKind::hermitian) {
      put(entry.row, entry.col, entry.value / 2);
      put(n + entry.row, n + entry.col, entry.value / 2);
      put(entry.row, n + entry.col, -entry.imag / 2);
      put(entry.col, n + entry.row, entry.imag / 2);
    } else if (block.kind == ConeKind::free) {
      put(entry.row, entry.row, entry.value);
      put(n + entry.row, n + entry.row, -entry.value);
    } else if (entry.row > 0) {
      put(0, entry.row, entry.value);
    } else {
      for (Index k = 0; k < n; ++k) put(k, k, entry.value);
    }
  }
  return restated;
}

std::vector<std::string> objective_notes(const Problem& problem, Sense format_sense) {
  std::vector<std::string> notes;
  if (problem.sense != format_sense) {
    notes.push_back(fmt::format("the format always {}, so C is negated: the objective and y change sign",
                                format_sense == Sense::minimize ? "minimises" : "maximises"));
  }
  if (problem.offset != 0.0) {
    notes.push_back(fmt::format("the format has no objective offset, so {} is left out", problem.offset));
  }
  return notes;
}

}  // namespace hdsdp::io
