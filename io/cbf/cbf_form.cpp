#include "io/cbf/cbf_form.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/limits.hpp"
#include "text/text.hpp"

namespace hdsdp::io {
namespace {

// Counted in floating point, because the form that is not taken may be past any integer.
double count_items(const CbfSide& side, Domain but_for) {
  double count = 0.0;
  for (const DomainRun& run : side.runs) count += run.domain == but_for ? 0.0 : static_cast<double>(run.size);
  for (const Index order : side.orders) count += 0.5 * static_cast<double>(order * (order + 1));
  return count;
}

}  // namespace

CbfForm::CbfForm(Sense sense, const CbfSide& variables, const CbfSide& constraints) {
  const double primal_m = count_items(constraints, Domain::free);
  const double dual_m = count_items(variables, Domain::zero);
  dual_ = dual_m < primal_m;
  if (std::min(primal_m, dual_m) > static_cast<double>(limits::constraints)) {
    refuse("the model is over the limit of {} constraints", limits::constraints);
  }
  // The dual of a maximisation is a minimisation.
  outline_.problem.sense = dual_ == (sense == Sense::minimize) ? Sense::maximize : Sense::minimize;
  variables_ = lay_out(variables, dual_);
  constraints_ = lay_out(constraints, !dual_);
  if (const std::string fault = fault_of_blocks(outline_.problem.blocks, 0); !fault.empty())
    refuse("{}", fault);
  outline_.format = "CBF";
  if (dual_) {
    outline_.notes.push_back(
        fmt::format("read in LMI form, with {} constraints instead of {:.0f}: the file's variables are y, so "
                    "dual_infeasible means that the file's problem is infeasible",
                    m_, primal_m));
  }
}

// The items of the numbered side become the constraints of the Problem.
CbfForm::Side CbfForm::lay_out(const CbfSide& side, bool numbered) {
  // A variable fixed at zero is no part of X, and a row without bounds no part of S. The opposite domain
  // makes a free block, or on the numbered side nothing at all.
  const Domain absent = dual_ ? Domain::free : Domain::zero;
  const Domain opposite = dual_ ? Domain::zero : Domain::free;
  std::vector<Block>& blocks = outline_.problem.blocks;
  const auto add_block = [&](ConeKind kind, Index size) {
    blocks.push_back({kind, size});
    return std::ssize(blocks) - 1;
  };
  const auto add_constraints = [&](Index count) { return numbered ? std::exchange(m_, m_ + count) : none; };

  Side laid;
  Index first = 0;
  for (const auto& [domain, size] : side.runs) {
    Part& part = laid.runs.emplace_back(Part{std::exchange(first, first + size), size});
    if (domain == opposite) {
      if (!numbered) part.block = add_block(ConeKind::free, size);
      continue;
    }
    part.constraint = add_constraints(size);
    if (domain == absent) continue;
    const bool cone = domain == Domain::quadratic || domain == Domain::rotated;
    part.block = add_block(cone ? ConeKind::soc : ConeKind::nonneg, size);
    if (domain == Domain::nonpositive) part.sign = -1.0;
    if (domain == Domain::rotated) outline_.rotated.push_back(part.block);
  }
  for (const Index order : side.orders) {
    laid.matrices.push_back(
        {0, order, add_block(ConeKind::psd, order), add_constraints(order * (order + 1) / 2)});
  }
  return laid;
}

CbfForm::Place CbfForm::place(const Side& side, const CbfItem& item) {
  if (item.in_matrix) {
    const Part& part = side.matrices[item.index];
    const auto [low, high] = std::minmax(item.row, item.col);
    return {part.block, low, high,
            part.constraint == none ? none : part.constraint + high * (high + 1) / 2 + low};
  }
  const Part& part = *(std::ranges::upper_bound(side.runs, item.index, {}, &Part::first) - 1);
  const Index at = item.index - part.first;
  return {part.block, at, at, part.constraint == none ? none : part.constraint + at, part.sign};
}

void CbfForm::add(const CbfItem* constraint, const CbfItem* variable, double value, Index line,
                  const EntrySink& sink, const RightSideSink& right_side) const {
  const CbfItem* numbered = dual_ ? variable : constraint;
  const CbfItem* placed = dual_ ? constraint : variable;
  Index matrix = 0;
  if (numbered != nullptr) {
    const Place as = place(dual_ ? variables_ : constraints_, *numbered);
    if (as.constraint == none) return;
    matrix = as.constraint + 1;
    if (dual_ && as.row != as.col) value *= 2.0;  // one y_i stands for both mirror elements
    if (!std::isfinite(value)) refuse("line {}: twice the value is beyond the range of a double", line);
  }
  if (placed == nullptr) return right_side(matrix - 1, dual_ ? value : 0.0 - value);
  const Place at = place(dual_ ? constraints_ : variables_, *placed);
  if (at.block == none) return;
  // In the dual form G y + h = sign (C - sum y_i A_i).
  if (dual_) value *= matrix == 0 ? outline_.problem.sign() : -outline_.problem.sign();
  sink(upper_entry(matrix, at.block, at.row, at.col, at.sign * value), line);
}

void CbfForm::add_links(const EntrySink& sink) const {
  const Side& side = dual_ ? variables_ : constraints_;
  const double diagonal = dual_ ? -outline_.problem.sign() : -1.0;
  const double off_diagonal = dual_ ? diagonal : diagonal / 2;
  for (const Part& part : side.runs) {
    for (Index k = 0; part.block != none && k < part.size; ++k) {
      sink(upper_entry(part.constraint + k + 1, part.block, k, k, part.sign * diagonal), 0);
    }
  }
  for (const Part& part : side.matrices) {
    Index matrix = part.constraint + 1;
    for (Index col = 0; col < part.size; ++col) {
      for (Index row = 0; row <= col; ++row) {
        sink(upper_entry(matrix++, part.block, row, col, row == col ? diagonal : off_diagonal), 0);
      }
    }
  }
}

}  // namespace hdsdp::io
