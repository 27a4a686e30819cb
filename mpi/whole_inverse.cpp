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

// The last rank's columns take LAPACK's dpotri alone, which in OpenBLAS is slower than the other ranks'
// solves by about this fraction. It gets that much less work.
constexpr double last_rank_relief = 0.1;
// Gathering in this many strips or more sends at most a quarter more than the triangle.
constexpr Index least_strips = 4;

// Gives every rank the lower triangle.
void gather_lower(const ColumnMatrix& a, Matrix whole) {
  const Index n = a.order();
  const Index width =
      std::clamp<Index>(n / least_strips / a.columns.group, 1, a.columns.parts) * a.columns.group;
  Scratch<double> memory(n * std::min(n, width));
  for (Index first = 0; first < n; first += width) {
    const Matrix strip(memory.data(), n - first, std::min(width, n - first));
    gather(a, first, strip);
    linalg::copy(strip, whole.part(first, first, strip.rows, strip.cols));
  }
}

// From L = [L1, 0; L2, L3] to the first `width` columns of its inverse, in place. With V = L3^-1 L2 L1^-1:
//   Z11 = (L1 L1')^-1 + V'V,   Z21 = -L3^-T V.
void invert_first_columns(Matrix l, Index width) {
  const Index rest = l.rows - width;
  if (width == 0) return;
  const Matrix l1 = l.part(0, 0, width, width);
  if (rest == 0) return linalg::invert_lower(l1);
  const Matrix l2 = l.part(width, 0, rest, width);
  const Matrix l3 = l.part(width, width, rest, rest);
  linalg::trsm(Side::right, Op::plain, l1, l2);
  linalg::trsm(Side::left, Op::plain, l3, l2);
  linalg::invert_lower(l1);
  linalg::syrk(Op::transposed, 1.0, l2, 1.0, l1);
  linalg::trsm(Side::left, Op::transposed, l3, l2);
  for (Index j = 0; j < width; ++j) linalg::scale(-1.0, l2.column(j));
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
    const double share = rank / (ranks - last_rank_relief);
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
