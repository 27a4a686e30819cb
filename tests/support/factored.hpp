#pragma once

#include <complex>
#include <functional>

#include "model/point.hpp"
#include "support/dense_model.hpp"

/// Points whose X has factors, or whose y is partitioned.
namespace hdsdp::testing {

/// Runs of uneven length, of which some are empty.
inline mpi::Layout uneven(Index size) {
  const auto boundary = [&](Index rank) {
    return size * rank * rank / (Index{world().size()} * world().size());
  };
  return mpi::Layout::partitioned(world(), boundary(world().rank() + 1) - boundary(world().rank()));
}

/// The columns of R with R R* = X, by Cholesky with pivoting, for a semidefinite block in its flat form.
inline std::vector<std::vector<std::complex<double>>> cholesky_columns(const Block& block,
                                                                       const double* flat) {
  const Index n = block.size;
  std::vector<std::complex<double>> x(flat, flat + n * n);
  for (Index k = 0; k < n * n && block.kind == ConeKind::hermitian; ++k) x[k].imag(flat[n * n + k]);
  std::vector<std::vector<std::complex<double>>> columns;
  for (double first = 0.0;;) {
    Index p = 0;
    for (Index j = 0; j < n; ++j) p = x[j * (n + 1)].real() > x[p * (n + 1)].real() ? j : p;
    const double pivot = x[p * (n + 1)].real();
    first = std::max(first, pivot);
    if (pivot <= 1e-14 * first) return columns;
    auto& column = columns.emplace_back(x.begin() + p * n, x.begin() + (p + 1) * n);
    for (auto& value : column) value /= std::sqrt(pivot);
    for (Index k = 0; k < n * n; ++k) x[k] -= column[k % n] * std::conj(column[k / n]);
  }
}

/// X with factors for the chosen matrix blocks. Those of order 3 are replicated, and the others partitioned.
inline model::PrimalMatrix factored(
    const std::vector<Block>& blocks, const Flat& flat,
    const std::function<bool(Index)>& is_chosen = [](Index) { return true; }) {
  const std::vector<Index> starts = model::flat_starts(blocks);
  model::Factors factors;
  for (Index block = 0; block < std::ssize(blocks); ++block) {
    if (!blocks[block].is_matrix() || !is_chosen(block)) continue;
    const Index n = blocks[block].size;
    const auto columns = cholesky_columns(blocks[block], &flat[starts[block]]);
    const Index rank = std::ssize(columns);
    model::Factor factor(n == 3 ? mpi::Layout::replicated(world(), n) : uneven(n),
                         rank * blocks[block].columns() / n);
    for (Index j = factor.layout().first(); factor.holds(j); ++j) {
      for (Index k = 0; k < factor.width(); ++k)
        factor.row(j)[k] = k < rank ? columns[k][j].real() : columns[k - rank][j].imag();
    }
    factors.emplace(block, std::move(factor));
  }
  model::PrimalMatrix x(world(), blocks, std::move(factors));
  model::for_own_columns(x.whole, [&](Index block, Index column) {
    std::copy_n(&flat[starts[block] + column * blocks[block].size], blocks[block].size,
                x.whole.column(block, column).begin());
  });
  return x;
}

inline mpi::Vector partitioned(const Flat& y) { return mpi::Vector::from_whole(uneven(std::ssize(y)), y); }

inline model::Point point_of(const Flat& y, model::PrimalMatrix x = {}) {
  return {model::replicated(world(), y), std::move(x)};
}

}  // namespace hdsdp::testing
