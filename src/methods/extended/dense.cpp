#include "methods/extended/dense.hpp"

#include <algorithm>

#include "linalg/threads.hpp"
#include "methods/extended/kernels.hpp"

namespace hdsdp::methods::extended {
namespace {

bool cholesky(Matrix a) {
  for (Index first = 0; first < a.rows; first += panel_width) {
    const Index width = std::min(panel_width, a.rows - first);
    const Matrix panel = a.part(first, first, a.rows - first, width);
    multiply_add(-1.0, Op::plain, a.part(first, 0, panel.rows, first), Op::transposed,
                 a.part(first, 0, width, first), panel);
    if (!factor_panel(panel)) return false;
  }
  return true;
}

}  // namespace

bool factor_panel(Matrix panel) {
  for (Index col = 0; col < panel.cols; ++col) {
    const std::span<Real> column = panel.column(col).subspan(col);
    for (Index k = 0; k < col; ++k) axpy(-panel(col, k), panel.column(k).subspan(col), column);
    if (!is_positive(column[0])) return false;
    std::ranges::copy(scaled(1.0 / square_root(column[0]), column), column.begin());
  }
  return true;
}

bool invert_cholesky_factor(Matrix a, Matrix inverse) {
  if (!cholesky(a)) return false;
  const Index n = a.rows;
  for (Index k = 0; k < n; ++k) a(k, k) = 1.0 / a(k, k);
  linalg::parallel_for(n, flops_per_term * static_cast<double>(n * n * n) / 6.0, [&](Index col) {
    const std::span<Real> x = inverse.column(col);
    x[col] = 1.0;
    for (Index k = col; k < n; ++k) {
      if (x[k].is_zero()) continue;
      x[k] *= a(k, k);
      axpy(-x[k], a.column(k).subspan(k + 1), x.subspan(k + 1));
    }
  });
  return true;
}

void symmetrise(Matrix a) {
  for (Index col = 0; col < a.cols; ++col) {
    for (Index row = col + 1; row < a.rows; ++row) {
      a(row, col) = a(col, row) = mul_pwr2(a(row, col) + a(col, row), 0.5);
    }
  }
}

}  // namespace hdsdp::methods::extended
