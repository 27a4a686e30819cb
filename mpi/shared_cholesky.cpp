#include "mpi/shared_cholesky.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "linalg/dense.hpp"
#include "linalg/front.hpp"
#include "linalg/scratch.hpp"

namespace hdsdp::mpi {
namespace {

using linalg::Matrix;
using linalg::Panel;
using linalg::Scratch;

// Notes the place of each of a supernode's rows, and calls visit(position in the pattern, entry of `panel`).
template <class Visit>
void for_each_entry(const linalg::SparsePattern& pattern, const Panel& p, std::int32_t* place, double* panel,
                    Visit visit) {
  for (std::int32_t i = 0; i < p.height; ++i) place[p.row[i]] = i;
  for (Index j = 0; j < p.width; ++j) {
    for (Index k = pattern.start[p.first + j]; k < pattern.start[p.first + j + 1]; ++k)
      visit(k, panel[place[pattern.row[k]] + j * p.height]);
  }
}

// The same for one column of the top.
template <class Visit>
void for_each_entry(const FactorLayout& layout, Index col, double* column, Visit visit) {
  const linalg::SparsePattern& pattern = layout.pattern();
  const Index first = layout.top_first();
  for (Index k = pattern.start[first + col]; k < pattern.start[first + col + 1]; ++k)
    visit(k, column[pattern.row[k] - first]);
}

}  // namespace

bool SharedCholesky::eliminate(std::span<const Index> which, std::span<const double> values,
                               std::int32_t* place) {
  const linalg::Supernodes l = supernodes();
  return std::ranges::all_of(which, [&](Index s) {
    const Panel p(l, s);
    const Matrix panel(values_.data() + l.value_start[s], p.height, p.width);
    std::fill_n(panel.data, p.height * p.width, 0.0);
    for_each_entry(layout_->pattern(), p, place, panel.data,
                   [&](Index k, double& entry) { entry = values[k]; });
    for (const linalg::Update& update : layout_->updates(s))
      linalg::subtract_update(l, update, place, p.first, panel);
    return linalg::eliminate(panel);
  });
}

void SharedCholesky::assemble_top(std::span<const double> values, std::int32_t* place) {
  const ColumnMatrix dense = top();
  const Matrix mine = dense.local();
  const Index first = layout_->top_first();
  std::iota(place + first, place + first + mine.rows, 0);
  for (Index left = 0; left < mine.cols; left += dense.columns.group) {
    const Matrix group = mine.part(0, left, mine.rows, std::min(dense.columns.group, mine.cols - left));
    const Index col = dense.columns.global(left);
    for (Index j = 0; j < group.cols; ++j) {
      std::ranges::fill(group.column(j).subspan(col), 0.0);
      for_each_entry(*layout_, col + j, &group(0, j), [&](Index k, double& entry) { entry = values[k]; });
    }
    for (const linalg::Update& update : layout_->top_updates(left))
      linalg::subtract_update(supernodes(), update, place, first + col, group);
  }
}

std::optional<double> SharedCholesky::factor(std::span<const double> values) {
  const Communicator& comm = layout_->comm();
  Scratch<std::int32_t> place(layout_->pattern().order());
  if (layout_->has_subtrees()) {
    if (!comm.all(eliminate(layout_->own(), values, place.data()))) return std::nullopt;
    const std::span counts = layout_->subtree_values();
    comm.complete(values_.span().first(std::reduce(counts.begin(), counts.end())), counts);
  }
  if (!comm.all(eliminate(layout_->repeated(), values, place.data()))) return std::nullopt;
  assemble_top(values, place.data());
  const ColumnMatrix dense = top();
  if (!comm.all(cholesky(dense))) return std::nullopt;

  double sum = 0.0;
  layout_->for_each_counted([&](Index s) {
    const Panel p(supernodes(), s);
    for (Index j = 0; j < p.width; ++j) sum += std::log(p.at(j, j));
  });
  return 2.0 * (sum + (layout_->counts_top() ? log_diagonal(dense) : 0.0));
}

// Each component of x is kept by one rank: that of its subtree, or else rank 0.
void SharedCholesky::keep_own_terms(std::span<double> x) const {
  Scratch<double> mine(std::ssize(x));
  std::ranges::fill(mine.span(), 0.0);
  layout_->for_each_counted([&](Index s) {
    const Panel p(supernodes(), s);
    std::copy_n(&x[p.first], p.width, &mine[p.first]);
  });
  if (layout_->comm().is_root())
    std::ranges::copy(x.subspan(layout_->top_first()), mine.data() + layout_->top_first());
  std::ranges::copy(mine.span(), x.begin());
}

void SharedCholesky::forward(std::span<double> x) const {
  if (layout_->has_subtrees()) {
    keep_own_terms(x);
    linalg::forward(supernodes(), layout_->own(), x);
    layout_->comm().sum(x);
  }
  linalg::forward(supernodes(), layout_->repeated(), x);
  mpi::forward(top(), x.subspan(layout_->top_first()));
}

void SharedCholesky::backward(std::span<double> x) const {
  mpi::backward(top(), x.subspan(layout_->top_first()));
  linalg::backward(supernodes(), layout_->repeated(), x);
  if (!layout_->has_subtrees()) return;
  linalg::backward(supernodes(), layout_->own(), x);
  keep_own_terms(x);
  layout_->comm().sum(x);
}

SharedInverse::SharedInverse(const FactorLayout& layout)
    : layout_(&layout),
      values_(layout.value_count()),
      top_(layout.top(nullptr).order() * layout.top(nullptr).order()) {}

Matrix SharedInverse::invert_top(const SharedCholesky& l) {
  const ColumnMatrix factor = l.top();
  const Matrix whole(top_.data(), factor.order(), factor.order());
  if (known_ != Known::nothing) return whole;
  invert_to_whole(factor, whole);
  known_ = Known::lower_top;
  return whole;
}

linalg::SplitInverse SharedInverse::split(const SharedCholesky& l) {
  const Matrix whole = invert_top(l);
  if (std::exchange(known_, Known::whole_top) == Known::lower_top) linalg::mirror_lower(whole);
  return {l.supernodes(), whole};
}

void SharedInverse::select(const SharedCholesky& l, std::span<double> entries) {
  const Matrix top = invert_top(l);
  const linalg::Supernodes supernodes = l.supernodes();
  const linalg::SelectedInverse z{layout_->supernode_of(), values_.data(), top};
  for (const std::span<const Index> tier : {layout_->repeated(), layout_->own()}) {
    for (auto s = tier.rbegin(); s != tier.rend(); ++s) linalg::invert_supernode(supernodes, *s, z);
  }

  std::ranges::fill(entries, 0.0);
  const auto take = [&](Index k, const double& entry) { entries[k] = entry; };
  Scratch<std::int32_t> place(layout_->pattern().order());
  layout_->for_each_counted([&](Index s) {
    for_each_entry(layout_->pattern(), Panel(supernodes, s), place.data(),
                   z.value + supernodes.value_start[s], take);
  });
  for (Index col = 0; col < top.cols && layout_->comm().is_root(); ++col)
    for_each_entry(*layout_, col, &top(0, col), take);
}

}  // namespace hdsdp::mpi
