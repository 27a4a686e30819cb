#include "methods/extended/cones.hpp"

#include <algorithm>
#include <atomic>
#include <limits>
#include <utility>

#include "linalg/threads.hpp"
#include "methods/extended/dense.hpp"
#include "methods/extended/kernels.hpp"
#include "model/column_transfer.hpp"

namespace hdsdp::methods::extended {
namespace {

// From this order on, one product of matrices has work for all threads. Smaller blocks get a thread each.
constexpr Index least_threaded_order = 64;

template <class T>
linalg::View<T> square(const Block& block, T* values) {
  return {values, block.size, block.size};
}

// a'J b, with J = diag(1, -1, ..., -1)
Real lorentz_product(std::span<const Real> a, std::span<const Real> b) {
  return a[0] * b[0] - dot(a.subspan(1), b.subspan(1));
}

// With d^2 = x'J x, the root of x is (x + d e) / sqrt(2 (x_0 + d)), and its inverse is J times that over d.
bool soc_inverse_root(std::span<const Real> x, std::span<Real> root) {
  const Real determinant = lorentz_product(x, x);
  if (!is_positive(x[0]) || !is_positive(determinant)) return false;
  const Real d = square_root(determinant);
  const Real factor = 1.0 / (d * square_root(2.0 * (x[0] + d)));
  root[0] = factor * (x[0] + d);
  axpy(-factor, x.subspan(1), root.subspan(1));
  return true;
}

bool block_inverse_root(const Block& block, std::span<const Real> x, std::span<Real> root) {
  if (block.kind == ConeKind::soc) return soc_inverse_root(x, root);
  if (block.kind == ConeKind::psd) {
    Vector factor(x.begin(), x.end());
    return invert_cholesky_factor(square(block, factor.data()), square(block, root.data()));
  }
  std::ranges::transform(x, root.begin(), [](const Real& value) { return 1.0 / square_root(value); });
  return std::ranges::all_of(x, is_positive);
}

double block_least_eigenvalue(const Block& block, std::span<const Real> x) {
  if (!std::isfinite(norm(x))) return -std::numeric_limits<double>::infinity();
  if (block.kind == ConeKind::soc) return to_double(x[0]) - norm(x.subspan(1));
  std::vector<double> rounded(x.size());
  std::ranges::transform(x, rounded.begin(), [](const Real& value) { return to_double(value); });
  if (block.kind == ConeKind::nonneg) return std::ranges::min(rounded);
  return linalg::symmetric_eigen(square(block, rounded.data()), false).front();
}

}  // namespace

void add_triple_product(const Block& block, std::span<const Real> a, std::span<const Real> v,
                        std::span<const Real> b, std::span<Real> out) {
  if (block.kind == ConeKind::psd) {
    Vector storage(a.size());
    const Matrix av = square(block, storage.data());
    multiply_add(1.0, Op::plain, square(block, a.data()), Op::plain, square(block, v.data()), av);
    multiply_add(1.0, Op::plain, av, Op::transposed, square(block, b.data()), square(block, out.data()));
    symmetrise(square(block, out.data()));
  } else if (block.kind == ConeKind::soc) {
    // (v'b) a + (v'a) b - (a'J b) J v
    const Real ab = lorentz_product(a, b);
    axpy(dot(v, b), a, out);
    axpy(dot(v, a), b, out);
    out[0] -= ab * v[0];
    axpy(ab, v.subspan(1), out.subspan(1));
  } else {
    for (Index k = 0; k < block.size; ++k) {
      if (!v[k].is_zero()) out[k] += a[k] * v[k] * b[k];
    }
  }
}

Cones::Cones(std::vector<Block> blocks) : blocks_(std::move(blocks)), start_(model::flat_starts(blocks_)) {
  for (const Block& block : blocks_) {
    degree_ += block.kind == ConeKind::soc ? 1.0 : static_cast<double>(block.size);
  }
}

void Cones::for_each_block(const std::function<void(Index)>& work) const {
  const auto is_large = [&](Index k) { return blocks_[k].columns() >= least_threaded_order; };
  double small_terms = 0.0;
  for (Index k = 0; k < std::ssize(blocks_); ++k) {
    if (is_large(k)) {
      work(k);
    } else {
      small_terms += static_cast<double>((start_[k + 1] - start_[k]) * blocks_[k].columns());
    }
  }
  linalg::parallel_for(std::ssize(blocks_), flops_per_term * small_terms, [&](Index k) {
    if (!is_large(k)) work(k);
  });
}

Vector Cones::identity() const {
  Vector unit(size());
  for (Index k = 0; k < std::ssize(blocks_); ++k) {
    const Block& block = blocks_[k];
    const Index ones = block.kind == ConeKind::soc ? 1 : block.size;
    for (Index i = 0; i < ones; ++i) unit[start_[k] + (block.is_matrix() ? i * (block.size + 1) : i)] = 1.0;
  }
  return unit;
}

Vector Cones::triple_product(const Vector& a, const Vector& v, const Vector& b) const {
  Vector out(size());
  for_each_block(
      [&](Index k) { add_triple_product(blocks_[k], part(a, k), part(v, k), part(b, k), part(out, k)); });
  return out;
}

std::optional<Vector> Cones::inverse_root(const Vector& x) const {
  Vector root(size());
  std::atomic<bool> is_interior = true;
  for_each_block([&](Index k) {
    if (!block_inverse_root(blocks_[k], part(x, k), part(root, k))) is_interior = false;
  });
  if (!is_interior) return std::nullopt;
  return root;
}

// X^-1 = R'R = {R' I R'}
Vector Cones::inverse(const Vector& root) const {
  Vector transposed = root;
  for (Index k = 0; k < std::ssize(blocks_); ++k) {
    const Matrix r = square(blocks_[k], part(transposed, k).data());
    for (Index col = 1; col < blocks_[k].columns(); ++col) {
      for (Index row = 0; row < col; ++row) std::swap(r(row, col), r(col, row));
    }
  }
  return triple_product(transposed, identity(), transposed);
}

double Cones::least_eigenvalue(const Vector& x) const {
  std::vector<double> least(blocks_.size());
  for_each_block([&](Index k) { least[k] = block_least_eigenvalue(blocks_[k], part(x, k)); });
  return std::ranges::min(least);
}

void Cones::symmetrise(Vector& x) const {
  for (Index k = 0; k < std::ssize(blocks_); ++k) {
    if (blocks_[k].is_matrix()) extended::symmetrise(square(blocks_[k], part(x, k).data()));
  }
}

}  // namespace hdsdp::methods::extended
