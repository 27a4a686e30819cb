#include "verify/rigorous/primal_point.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/column_transfer.hpp"
#include "verify/rigorous/cholesky_error.hpp"
#include "verify/rigorous/cone_proofs.hpp"

namespace hdsdp::verify {

PrimalPoint::PrimalPoint(const mpi::Communicator& comm, const BlockMatrix& x)
    : comm_(comm), x_(x), starts_(model::line_starts(x.blocks())), size_(starts_.back(), 0.0) {
  model::for_own_columns(x, [&](Index block, Index column) {
    const Block& shape = x.blocks()[block];
    const std::span<const double> values = x.column(block, column);
    if (shape.is_matrix()) {
      if (column < shape.size) size_[line(block, column)] = std::max(0.0, values[column]);
      return;
    }
    for (Index j = 0; j < shape.size; ++j) {
      const double value = values[shape.kind == ConeKind::soc ? 0 : j];
      const double unsigned_size = value == 0.0 ? 1.0 : std::abs(value);
      size_[line(block, j)] = shape.kind == ConeKind::free ? unsigned_size : std::max(0.0, value);
    }
  });
  comm.max(size_);
}

int PrimalPoint::exponent(Index line) const { return is_zero(line) ? 0 : unit_exponent(size_[line]); }

// The lower triangle of [Re -Im; Im Re] takes all of Im. If that matrix is semidefinite for any Im, it is
// for Im's antisymmetric part too: average it with its image under the rotation [0 -I; I 0].
void PrimalPoint::copy_scaled(const mpi::Communicator& team, Index block, BlockMatrix& to) const {
  const Index n = x_.blocks()[block].size;
  std::vector<int> exponents(n);
  for (Index j = 0; j < n; ++j) exponents[j] = exponent(line(block, j));
  std::vector<double> scaled(n);
  model::ColumnSender sender(team, to);
  model::for_own_columns(x_, block, [&](Index, Index column) {
    const Index j = column % n;
    if (is_zero(line(block, j))) return;
    const std::span<const double> values = x_.column(block, column);
    for (Index i = column < n ? j : 0; i < n; ++i)
      scaled[i] = is_zero(line(block, i)) ? 0.0 : std::ldexp(values[i], exponents[i] + exponents[j]);
    if (column >= n) return sender.write({0, j, n, scaled});
    for (Index first = j; first < x_.blocks()[block].columns(); first += n)
      sender.write({0, first, first, std::span(scaled).subspan(j)});
  });
  sender.finish();
}

bool PrimalPoint::prove_matrix(const mpi::Communicator& team, Index block,
                               std::span<const double> margins) const {
  const Block& shape = x_.blocks()[block];
  std::vector<double> diagonal(shape.columns(), 1.0);  // A zero line stands apart, so any value will do.
  for (Index k = 0; k < shape.columns(); ++k) {
    const Index j = line(block, k % shape.size);
    if (is_zero(j)) continue;
    diagonal[k] = add_down(std::ldexp(size_[j], 2 * exponent(j)), -scale_up(margins[j], 2 * exponent(j)));
  }
  DenseDefinitenessTest test(team, shape.columns(), [&](BlockMatrix& to) { copy_scaled(team, block, to); });
  return prove_definite(test, std::move(diagonal));
}

bool PrimalPoint::prove_vector(Index block, std::span<const double> margins) const {
  const Block& shape = x_.blocks()[block];
  std::vector<Ball> values(shape.size);
  for (Index j = 0; j < shape.size; ++j) {
    if (!is_zero(line(block, j))) values[j] = {x_.column(block, 0)[j], margins[line(block, j)]};
  }
  if (shape.kind == ConeKind::soc) return prove_in_second_order_cone(values);
  return shape.kind == ConeKind::free ||
         std::ranges::all_of(values, [](const Ball& value) { return value.lower() >= 0.0; });
}

bool PrimalPoint::prove_in_cone(std::span<const double> margins) const {
  const Index blocks = std::ssize(x_.blocks());
  for (Index block = 0; block < blocks; ++block) {
    if (x_.is_spread(block) && !prove_matrix(comm_, block, margins)) return false;
  }
  bool proved = true;
  for (Index block = 0; proved && block < blocks; ++block) {
    if (x_.is_spread(block) || x_.owner(block, 0) != comm_.rank()) continue;
    proved = x_.blocks()[block].is_matrix() ? prove_matrix({}, block, margins) : prove_vector(block, margins);
  }
  return comm_.all(proved);
}

}  // namespace hdsdp::verify
