#include "constraints/eigen_factors.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "linalg/dense.hpp"
#include "linalg/scratch.hpp"

namespace hdsdp::constraints {
namespace {

using linalg::Matrix;
using linalg::Op;
using linalg::Scratch;

// A factorisation must reproduce the matrix to rounding, or M would not be that of the user's data.
constexpr double factor_tolerance = 1e-14;
// The gathered matrix is stored densely, which is wasteful when it has under this fraction of its entries.
constexpr double least_gathered_density = 0.004;

void add_vector(std::span<const std::int32_t> support, std::span<const double> v, double weight,
                ConstraintSet& set, Term& term) {
  if (term.rank++ == 0) term.first_vector = set.vectors.count();
  for (std::size_t k = 0; k < v.size(); ++k) {
    if (v[k] == 0.0) continue;
    set.vectors.add(support[k], v[k]);
    ++term.vector_entries;
  }
  set.vectors.finish_vector();
  set.weights.push_back(weight);
}

// A = a a' / a_p, where a is the column of the largest diagonal entry.
bool factor_rank_one(const cones::Pattern& pattern, std::span<const std::int32_t> support,
                     std::span<const std::int32_t> place, ConstraintSet& set, Term& term) {
  const Index size = std::ssize(support);
  if (term.count < size * (size + 1) / 2) return false;
  std::int32_t pivot = -1;
  double largest = 0.0;
  set.for_each_value(term, [&](Index k, double value) {
    if (pattern.rows()[k] != pattern.cols()[k] || std::abs(2.0 * value) <= std::abs(largest)) return;
    pivot = pattern.rows()[k];
    largest = 2.0 * value;
  });
  if (pivot < 0) return false;
  Scratch<double> a(size);
  std::ranges::fill(a.span(), 0.0);
  set.for_each_value(term, [&](Index k, double value) {
    if (value == 0.0) return;
    if (pattern.cols()[k] == pivot) a[place[pattern.rows()[k]]] += value / largest;
    if (pattern.rows()[k] == pivot) a[place[pattern.cols()[k]]] += value / largest;
  });
  double error = 0.0;
  Index entries = 0;
  set.for_each_value(term, [&](Index k, double value) {
    if (value == 0.0) return;
    const std::int32_t row = pattern.rows()[k];
    const std::int32_t col = pattern.cols()[k];
    error =
        std::max(error, std::abs((row == col ? 2.0 : 1.0) * value / largest - a[place[row]] * a[place[col]]));
    ++entries;
  });
  if (error > factor_tolerance || entries < size * (size + 1) / 2) return false;
  add_vector(support, a.span(), largest, set, term);
  return true;
}

// An orthonormal basis of the range, by Gram-Schmidt on the longest remaining column of `residual`. Returns
// its size, or 0 if the basis has too few columns.
Index find_range(Matrix residual, Matrix basis) {
  Scratch<double> overlap(residual.cols);
  double first_length = 0.0;
  for (Index rank = 0;; ++rank) {
    Index longest = 0;
    double length = 0.0;
    for (Index j = 0; j < residual.cols; ++j) {
      const double here = linalg::norm(residual.column(j));
      if (here > length) std::tie(longest, length) = std::pair(j, here);
    }
    if (rank == 0) first_length = length;
    if (length <= factor_tolerance * first_length) return rank;
    if (rank == basis.cols) return 0;
    const std::span q = basis.column(rank);
    std::ranges::copy(residual.column(longest), q.begin());
    if (rank > 0) {
      linalg::gemv(Op::transposed, 1.0, basis.part(0, 0, basis.rows, rank), q.data(), 0.0, overlap.data());
      linalg::gemv(Op::plain, -1.0, basis.part(0, 0, basis.rows, rank), overlap.data(), 1.0, q.data());
    }
    linalg::scale(1.0 / linalg::norm(q), q);
    linalg::gemv(Op::transposed, 1.0, residual, q.data(), 0.0, overlap.data());
    for (Index j = 0; j < residual.cols; ++j) linalg::axpy(-overlap[j], q, residual.column(j));
  }
}

}  // namespace

// HDSDP, section 5.1. The non-zeros are gathered into a small dense matrix A. With a basis Q of its range,
// the eigenvectors of Q'A Q give those of A.
void factor_if_low_rank(const cones::Pattern& pattern, std::span<const std::int32_t> support,
                        std::span<const std::int32_t> place, Index most_rank, ConstraintSet& set,
                        Term& term) {
  if (factor_rank_one(pattern, support, place, set, term)) return;
  const Index size = std::ssize(support);
  most_rank = std::min(most_rank, 2 * size / 3);
  if (most_rank < 2 || term.count < size - 1 ||
      term.count < least_gathered_density * static_cast<double>(size * size)) {
    return;
  }
  Scratch<double> memory(2 * size * (size + most_rank) + most_rank * most_rank);
  std::ranges::fill(memory.span().first(size * size), 0.0);
  const Matrix a(memory.data(), size, size);
  const Matrix residual(&memory[size * size], size, size);
  Index diagonal_entries = 0;
  set.for_each_value(term, [&](Index k, double value) {
    if (value == 0.0) return;
    a(place[pattern.rows()[k]], place[pattern.cols()[k]]) += value;
    a(place[pattern.cols()[k]], place[pattern.rows()[k]]) += value;
    diagonal_entries += pattern.rows()[k] == pattern.cols()[k] ? 1 : 0;
  });
  if (diagonal_entries == term.count) return;
  linalg::copy(a, residual);
  const Index rank = find_range(residual, Matrix(&memory[2 * size * size], size, most_rank));
  if (rank == 0) return;

  const Matrix q(&memory[2 * size * size], size, rank);
  const Matrix product(q.data + size * most_rank, size, rank);
  const Matrix core(product.data + size * most_rank, rank, rank);
  linalg::gemm(Op::plain, Op::plain, 1.0, a, q, 0.0, product);
  linalg::gemm(Op::transposed, Op::plain, 1.0, q, product, 0.0, core);
  const std::vector<double> eigenvalues = linalg::symmetric_eigen(core, true);
  if (std::isnan(eigenvalues.front())) return;
  linalg::gemm(Op::plain, Op::plain, 1.0, q, core, 0.0, product);
  for (Index k = 0; k < rank; ++k) add_vector(support, product.column(k), eigenvalues[k], set, term);
}

}  // namespace hdsdp::constraints
