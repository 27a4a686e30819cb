#include "methods/extended/schur_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/threads.hpp"
#include "methods/extended/dense.hpp"
#include "methods/extended/kernels.hpp"

namespace hdsdp::methods::extended {

SchurMatrix::SchurMatrix(mpi::Communicator comm, Index order)
    : comm_(std::move(comm)), order_(order), panels_((order + panel_width - 1) / panel_width) {
  for (Index j = 0; j < order; ++j) {
    if (owns(j / panel_width)) own_rows_.push_back(j);
  }
}

Index SchurMatrix::height(Index panel) const { return order_ - panel * panel_width; }

Index SchurMatrix::width(Index panel) const { return std::min(panel_width, height(panel)); }

void SchurMatrix::assemble(const RowBuilder& add_row, double lift, double flops) {
  for (Index p = comm_.rank(); p < std::ssize(panels_); p += comm_.size()) {
    panels_[p].assign(height(p) * width(p), Real());
  }
  linalg::parallel_for(std::ssize(own_rows_), flops / comm_.size(), [&](Index k) {
    const Index j = own_rows_[k];
    const Index p = j / panel_width;
    const std::span<Real> row = view(p, panels_[p].data()).column(j % panel_width).subspan(j % panel_width);
    add_row(j, row);
    row[0] += row[0].is_zero() ? lift : lift * std::abs(to_double(row[0]));
  });
}

bool SchurMatrix::factorise() {
  Vector received;
  for (Index p = 0; p < std::ssize(panels_); ++p) {
    Vector& factor = owns(p) ? panels_[p] : received;
    factor.resize(height(p) * width(p));
    if (!comm_.all(!owns(p) || factor_panel(view(p, factor.data())))) return false;
    comm_.broadcast(std::span(factor), owner(p));
    eliminate(p, view(p, factor.data()));
  }
  return true;
}

void SchurMatrix::eliminate(Index panel, ConstMatrix factor) {
  const double flops = flops_per_term * static_cast<double>(factor.rows * factor.rows * factor.cols) / 2.0;
  linalg::parallel_for(std::ssize(panels_) - panel - 1, flops / comm_.size(), [&](Index k) {
    const Index later = panel + 1 + k;
    if (!owns(later)) return;
    const ConstMatrix below = factor.part((k + 1) * panel_width, 0, height(later), factor.cols);
    multiply_add(-1.0, Op::plain, below, Op::transposed, below.part(0, 0, width(later), factor.cols),
                 view(later, panels_[later].data()));
  });
}

void SchurMatrix::solve_lower(Vector& x) const {
  for (Index p = 0; p < std::ssize(panels_); ++p) {
    const std::span<Real> rest = std::span(x).last(height(p));
    const ConstMatrix l = view(p, panels_[p].data());
    for (Index k = 0; owns(p) && k < l.cols; ++k) {
      rest[k] /= l(k, k);
      axpy(-rest[k], l.column(k).subspan(k + 1), rest.subspan(k + 1));
    }
    comm_.broadcast(rest, owner(p));
  }
}

void SchurMatrix::solve_upper(Vector& x) const {
  for (Index p = std::ssize(panels_) - 1; p >= 0; --p) {
    const std::span<Real> rest = std::span(x).last(height(p));
    const ConstMatrix l = view(p, panels_[p].data());
    for (Index k = l.cols - 1; owns(p) && k >= 0; --k) {
      rest[k] = (rest[k] - dot(l.column(k).subspan(k + 1), rest.subspan(k + 1))) / l(k, k);
    }
    comm_.broadcast(rest.first(l.cols), owner(p));
  }
}

}  // namespace hdsdp::methods::extended
