#pragma once

#include <span>
#include <vector>

#include "linalg/pages.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "linalg/view.hpp"
#include "schur/plan/subtrees.hpp"

namespace hdsdp::schur {

/// A dense symmetric part of a sparse matrix, with its lower triangle packed by columns from `first_value`.
struct Element {
  std::span<const std::int32_t> rows;  ///< In any order.
  Index first_value = 0;
};

/// Columns B of the factor whose B B' the top has yet to lose.
struct SharedUpdate {
  int owner = 0;
  std::vector<Index> rows;    ///< Rising, and counted from the top's first.
  linalg::ConstMatrix panel;  ///< Only the owner's has values.
};

/// Rows of a sparse M numbered for the solve: rank 0's subtrees, then rank 1's, and so on, and last the top.
struct Slots {
  Slots(const Sparsity& sparsity, const Subtrees& subtrees, int ranks);

  std::vector<std::int32_t> of_place;
  std::vector<Index> counts;  ///< Of each rank.
  Index top = 0;              ///< The first slot of the top.
};

/// The multifrontal Cholesky factor of one rank's subtrees. Rows are slots. Nothing here communicates.
class Multifrontal {
 public:
  /// `elements` are those whose first row is eliminated by this rank.
  Multifrontal(const Sparsity& sparsity, const Subtrees& subtrees, const Slots& slots, int rank,
               std::span<const Element> elements);

  /// What the subtrees leave for the top, one element each. Their values start at 0.
  [[nodiscard]] const std::vector<Element>& remainders() const { return remainders_; }
  [[nodiscard]] Index remainder_values() const { return remainder_values_; }
  /// Those of all ranks. The remainders leave them out.
  [[nodiscard]] const std::vector<SharedUpdate>& shared_updates() const { return shared_updates_; }

  /// `added` goes on the diagonal. False if a pivot is not positive.
  [[nodiscard]] bool factor(std::span<const double> element_values, std::span<const double> added,
                            std::span<double> remainder_values);
  [[nodiscard]] linalg::Supernodes supernodes() const {
    return {first_column_, row_start_, value_start_, rows_.data(), values_.data()};
  }

 private:
  // An element, or a child's remainder, and the rows of the front that it adds to.
  struct Addend {
    Index first_index = 0;
    Index size = 0;
    Index first_value = 0;
  };
  struct Front {
    Index first_addend = 0;
    Index first_child = 0;  // among its addends, the children come last
    Index remainder = 0;    // where it leaves its own: on the stack, or for the top
    bool is_root = false;
    bool shares_update = false;
  };

  void list_shared_updates(const Sparsity& sparsity, const Subtrees& subtrees, const Slots& slots,
                           std::span<const Index> own);

  std::vector<Index> first_column_;
  std::vector<Index> row_start_{0};
  std::vector<Index> value_start_{0};
  std::vector<Index> rows_;
  linalg::Pages<double> values_;
  std::vector<Front> fronts_;  // and one more, for the end
  std::vector<Addend> addends_;
  std::vector<std::int32_t> indices_;
  linalg::Pages<double> stack_;
  linalg::Pages<double> corner_;
  std::vector<std::int32_t> remainder_rows_;
  std::vector<Element> remainders_;
  Index remainder_values_ = 0;
  std::vector<SharedUpdate> shared_updates_;
};

}  // namespace hdsdp::schur
