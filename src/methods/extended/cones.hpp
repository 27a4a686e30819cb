#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "hdsdp/problem.hpp"
#include "methods/extended/real.hpp"

namespace hdsdp::methods::extended {

/// A product of psd, soc and nonneg cones, as a Jordan algebra. An element is one Vector, block after block,
/// with both triangles of a matrix, so the inner product is that of vectors.
class Cones {
 public:
  explicit Cones(std::vector<Block> blocks);

  [[nodiscard]] const std::vector<Block>& blocks() const { return blocks_; }
  [[nodiscard]] Index start(Index block) const { return start_[block]; }
  [[nodiscard]] Index size() const { return start_.back(); }
  /// <X, X^-1>
  [[nodiscard]] double degree() const { return degree_; }
  [[nodiscard]] std::span<const Real> part(const Vector& x, Index block) const {
    return std::span(x).subspan(start_[block], start_[block + 1] - start_[block]);
  }
  [[nodiscard]] std::span<Real> part(Vector& x, Index block) const {
    return std::span(x).subspan(start_[block], start_[block + 1] - start_[block]);
  }

  [[nodiscard]] Vector identity() const;
  /// The Jordan triple product {A V B}: the symmetric part of A V B' in a psd block.
  [[nodiscard]] Vector triple_product(const Vector& a, const Vector& v, const Vector& b) const;
  /// An R with {R X R} = I, if X is interior: the inverse of its Cholesky factor, or X^-1/2 in a vector
  /// block.
  [[nodiscard]] std::optional<Vector> inverse_root(const Vector& x) const;
  /// X^-1, from that R.
  [[nodiscard]] Vector inverse(const Vector& root) const;
  /// To the accuracy of double, by LAPACK, so processors may differ in it. Minus infinity unless X is finite.
  [[nodiscard]] double least_eigenvalue(const Vector& x) const;
  /// Replaces each psd block by its symmetric part.
  void symmetrise(Vector& x) const;

 private:
  void for_each_block(const std::function<void(Index block)>& work) const;

  std::vector<Block> blocks_;
  std::vector<Index> start_;
  double degree_ = 0.0;
};

/// Adds {A V B} of one block to `out`, which must be symmetric.
void add_triple_product(const Block& block, std::span<const Real> a, std::span<const Real> v,
                        std::span<const Real> b, std::span<Real> out);

}  // namespace hdsdp::methods::extended
