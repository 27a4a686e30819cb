#pragma once

#include <memory>
#include <span>
#include <vector>

#include "hdsdp/problem.hpp"
#include "linalg/dense_top.hpp"
#include "linalg/lanes.hpp"
#include "linalg/sparse_cholesky.hpp"

namespace hdsdp::cones {

/// The aggregate sparsity pattern of a psd block, with the column of each position.
///
/// Cones and constraints meet only through values packed on it. Data (A_i, C, S) are packed as the u with
/// U = sum u_k (e_row e_col' + e_col e_row'), so with the diagonal halved; a matrix T on the side of X is
/// packed as T_row,col + T_col,row. Then <U, T> is a plain dot product. A vector cone packs its own values.
class Pattern {
 public:
  explicit Pattern(linalg::SparsePattern lower);
  static linalg::SparsePattern full(Index order);

  [[nodiscard]] Index order() const { return lower_.order(); }
  [[nodiscard]] Index size() const { return lower_.size(); }
  /// The share of the lower triangle that it fills.
  [[nodiscard]] double density() const;
  [[nodiscard]] const linalg::SparsePattern& lower() const { return lower_; }
  [[nodiscard]] const std::int32_t* rows() const { return lower_.row.data(); }
  [[nodiscard]] const std::int32_t* cols() const { return col_.data(); }
  /// Of an entry in the pattern, with row >= col.
  [[nodiscard]] Index position(Index row, Index col) const;

 private:
  linalg::SparsePattern lower_;
  std::vector<std::int32_t> col_;
};

/// Both triangles of a Pattern, row by row.
class MirroredPattern {
 public:
  explicit MirroredPattern(const Pattern& pattern);

  [[nodiscard]] Index size() const { return std::ssize(index_); }
  [[nodiscard]] Index start(Index row) const { return start_[row]; }
  [[nodiscard]] Index index(Index entry) const { return index_[entry]; }

  /// From packed data to one value an entry.
  void unpack(std::span<const double> packed, std::span<double> entries) const;
  /// From one value an entry to a packed matrix on the side of X.
  void pack(std::span<const double> entries, std::span<double> packed) const;
  /// y += factor U x, for the unpacked entries of U.
  void multiply(double factor, std::span<const double> entries, const linalg::Lanes* x,
                linalg::Lanes* y) const;

 private:
  std::vector<Index> start_;
  std::vector<std::int32_t> index_;
  std::vector<std::int32_t> position_;
  std::vector<double> multiplicity_;  // 2 on the diagonal
};

/// The nonneg block is cut into cones of this many variables, so that ranks can share them.
constexpr Index nonneg_run = 256;

/// One cone of the reduced problem: a psd or soc block, or a run of the nonneg block.
struct Shape {
  ConeKind kind = ConeKind::psd;
  Index size = 0;
  Index block = 0;
  Index first = 0;  ///< Where a run starts in the nonneg block.
  std::shared_ptr<const Pattern> pattern;

  /// If S can have a sparse factor, index k of the cone is index order[k] of the block, which is the order of
  /// elimination. Otherwise `order` is empty.
  std::vector<Index> order;
  linalg::FactorSize factor;
  std::shared_ptr<const linalg::SupernodalTree> tree;  ///< Of `pattern`, if there is an order.
  bool forgoes_sparse_factor = false;  ///< To save memory, S takes a dense factor in the same order.

  [[nodiscard]] bool has_sparse_slack() const { return !order.empty() && !forgoes_sparse_factor; }
  [[nodiscard]] Index packed_size() const { return pattern ? pattern->size() : size; }
  /// The degree of its barrier, <S, S^-1>.
  [[nodiscard]] Index dimension() const { return kind == ConeKind::soc ? 1 : size; }
  /// Adds a multiple of the cone's identity to packed data.
  void add_identity(double multiple, std::span<double> packed) const;
};

}  // namespace hdsdp::cones
