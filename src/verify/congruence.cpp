#include "verify/congruence.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"
#include "model/coordinates.hpp"

namespace hdsdp::verify {

void scale_lines(std::span<const Block> blocks, std::span<const double> d, Entries& entries) {
  const std::vector<Index> starts = model::line_starts(blocks);
  for (Index k = 0; k < entries.size(); ++k) {
    const Index first = starts[entries.block[k]];
    const double factor = d[first + entries.row[k]] * d[first + entries.col[k]];
    entries.value[k] *= factor;
    if (!entries.imag.empty()) entries.imag[k] *= factor;
  }
}

void scale_lines(std::span<const Block> blocks, std::span<const double> d, model::PrimalMatrix& x) {
  const std::vector<Index> starts = model::line_starts(blocks);
  for (auto& [block, factor] : x.factors) {
    for (Index row = factor.layout().first(); factor.holds(row); ++row)
      linalg::scale(d[starts[block] + row], factor.row(row));
  }
  model::for_own_columns(x.whole, [&](Index block, Index column) {
    const std::span<double> values = x.whole.column(block, column);
    const std::span<const double> own = d.subspan(starts[block], values.size());
    for (std::size_t row = 0; row < values.size(); ++row)
      values[row] *= own[row] * own[blocks[block].is_matrix() ? column % values.size() : row];
  });
}

std::vector<double> absolute_diagonal(const mpi::Communicator& comm, std::span<const Block> blocks,
                                      model::PrimalView x) {
  const std::vector<Index> starts = model::line_starts(blocks);
  std::vector<double> diagonal(starts.back(), 0.0);
  for (const auto& [block, factor] : x.factors()) {
    factor.for_own_rows([&, first = starts[block]](Index row, std::span<const double> values) {
      diagonal[first + row] = linalg::dot(values, values);
    });
  }
  model::for_own_columns(x.whole(), [&](Index block, Index column) {
    const std::span<const double> values = x.whole().column(block, column);
    const std::span<double> own = std::span(diagonal).subspan(starts[block], values.size());
    if (blocks[block].is_matrix()) {
      if (column < std::ssize(values)) own[column] = std::abs(values[column]);
      return;
    }
    for (std::size_t row = 0; row < own.size(); ++row)
      own[row] = std::abs(values[blocks[block].kind == ConeKind::soc ? 0 : row]);
  });
  comm.max(diagonal);
  return diagonal;
}

}  // namespace hdsdp::verify
