#include <algorithm>
#include <cmath>
#include <numeric>

#include "linalg/dense.hpp"
#include "linalg/scratch.hpp"
#include "mpi/column_matrix.hpp"

namespace hdsdp::mpi {
namespace {

using linalg::Matrix;
using linalg::Op;
using linalg::Scratch;
using linalg::Side;

// The last run is all LAPACK's inverse, which is slower than the solves of the others by about this share.
constexpr double last_run_relief = 0.1;

// Gives every rank the lower triangle. Each round moves one group of every rank.
void gather_lower(const ColumnMatrix& a, Matrix whole) {
  const Cyclic& deal = a.columns;
  const Index n = a.order();
  Scratch<double> memory(n * std::min(n, deal.group * deal.parts));
  for (Index round = 0; round < n; round += deal.group * deal.parts) {
    std::vector<Matrix> panels;
    std::vector<Index> counts;
    Index total = 0;
    for (int part = 0; part < deal.parts; ++part) {
      const Index rows = std::max<Index>(0, n - round - part * deal.group);
      panels.emplace_back(memory.data() + total, rows, std::min(deal.group, rows));
      total += counts.emplace_back(rows * panels.back().cols);
    }
    if (const Matrix mine = panels[deal.me]; mine.rows > 0)
      linalg::copy(a.local().part(n - mine.rows, round / deal.parts, mine.rows, mine.cols), mine);
    a.comm->complete(memory.span().first(total), counts);
    for (const Matrix panel : panels) {
      if (panel.rows > 0)
        linalg::copy(panel, whole.part(n - panel.rows, n - panel.rows, panel.rows, panel.cols));
    }
  }
}

// From L = [L1, 0; L2, L3] to the first `width` columns of its inverse, in place. With V = L3^-1 L2 L1^-1:
//   Z11 = (L1 L1')^-1 + V'V,   Z21 = -L3^-T V.
void invert_first_columns(Matrix l, Index width) {
  const Index rest = l.rows - width;
  if (width == 0) return;
  const Matrix corner = l.part(0, 0, width, width);
  if (rest == 0) return linalg::invert_lower(corner);
  const Matrix below = l.part(width, 0, rest, width);
  const Matrix later = l.part(width, width, rest, rest);
  linalg::trsm(Side::right, Op::plain, corner, below);
  linalg::trsm(Side::left, Op::plain, later, below);
  linalg::invert_lower(corner);
  linalg::syrk(Op::transposed, 1.0, below, 1.0, corner);
  linalg::trsm(Side::left, Op::transposed, later, below);
  for (Index j = 0; j < width; ++j) linalg::scale(-1.0, below.column(j));
}

}  // namespace

// With all of L at hand, a rank inverts a run of columns without waiting for any other. Column j takes
// 2 (n - j)^2 flops.
void invert_to_whole(const ColumnMatrix& l, Matrix whole) {
  const Index n = l.order();
  const int ranks = l.columns.parts;
  if (ranks == 1) {
    for (Index j = 0; j < n; ++j) std::copy_n(&l.local()(j, j), n - j, &whole(j, j));
    return linalg::invert_lower(whole);
  }
  gather_lower(l, whole);
  std::vector<Index> first(ranks + 1, n);
  for (int rank = 0; rank < ranks; ++rank) {
    const double share = rank / (ranks - last_run_relief);
    first[rank] = n - std::llround(static_cast<double>(n) * std::cbrt(1.0 - share));
  }
  l.comm->broadcast(std::span(first));
  const Index from = first[l.columns.me];
  const Index to = first[l.columns.me + 1];
  if (from < n) invert_first_columns(whole.part(from, from, n - from, n - from), to - from);

  const auto packed_before = [&](Index j) { return j * (2 * n - j + 1) / 2; };
  std::vector<Index> counts(ranks);
  for (int rank = 0; rank < ranks; ++rank)
    counts[rank] = packed_before(first[rank + 1]) - packed_before(first[rank]);
  Scratch<double> packed(packed_before(n));
  for (Index j = from; j < to; ++j) std::copy_n(&whole(j, j), n - j, &packed[packed_before(j)]);
  l.comm->complete(packed.span(), counts);
  for (Index j = 0; j < n; ++j) {
    if (j < from || j >= to) std::copy_n(&packed[packed_before(j)], n - j, &whole(j, j));
  }
}

}  // namespace hdsdp::mpi
