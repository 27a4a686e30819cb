#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "hdsdp/problem.hpp"

namespace hdsdp::linalg {

/// Positions in the lower triangle of a symmetric matrix, by columns, with rising rows.
struct SparsePattern {
  std::vector<Index> start{0};
  std::vector<std::int32_t> row;

  [[nodiscard]] Index order() const { return std::ssize(start) - 1; }
  [[nodiscard]] Index size() const { return std::ssize(row); }
  bool operator==(const SparsePattern&) const = default;
};

/// A factor L as dense panels. Supernode s has columns first_column[s] up to first_column[s+1], the rows
/// row[row_start[s]...] (its own columns first), and a column-major panel at value + value_start[s].
struct Supernodes {
  std::span<const Index> first_column;
  std::span<const Index> row_start;
  std::span<const Index> value_start;
  const Index* row = nullptr;
  const double* value = nullptr;

  [[nodiscard]] Index count() const { return std::ssize(first_column) - 1; }
};

/// The pattern of a factor L, with the lists of Supernodes. A supernode's rows are a clique of the chordal
/// extension, and its parent in the elimination tree holds the first of them that is not a column of its own.
struct SupernodalTree {
  std::vector<Index> first_column;
  std::vector<Index> row_start;
  std::vector<Index> row;

  bool operator==(const SupernodalTree&) const = default;
};

/// The symbolic factorisation of a pattern that holds the whole diagonal, in the order given.
SupernodalTree supernodal_tree(const SparsePattern& pattern);

/// CHOLMOD's supernodal P S P' = L L', in a fill-reducing order.
class SparseCholesky {
 public:
  /// `least_fill` tries minimum degree, and dissection too where that leaves much fill.
  enum class Ordering { least_fill, minimum_degree, dissection, as_given };

  /// Orders and analyses a pattern that holds the whole diagonal.
  explicit SparseCholesky(const SparsePattern& pattern, Ordering ordering = Ordering::least_fill);
  /// The same, without factor(), for a sum of dense elements. Each column lists the rows of one element.
  /// Its supernodes store no zeros.
  SparseCholesky(const SparsePattern& elements, Index order, Ordering ordering);
  SparseCholesky(const SparseCholesky&) = delete;
  SparseCholesky& operator=(const SparseCholesky&) = delete;
  ~SparseCholesky();

  [[nodiscard]] double nonzeros() const;  ///< Of L.
  /// Row k of L belongs to row order()[k] of S.
  [[nodiscard]] std::span<const Index> order() const;

  /// Values lie on the pattern. False if the matrix is not positive definite.
  [[nodiscard]] bool factor(std::span<const double> values);
  [[nodiscard]] Supernodes supernodes() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace hdsdp::linalg
