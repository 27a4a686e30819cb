#pragma once

#include <functional>
#include <span>
#include <vector>

#include "methods/extended/real.hpp"
#include "mpi/communicator.hpp"

namespace hdsdp::methods::extended {

/// A positive semidefinite M, and then its Cholesky factor. Its rows, from the diagonal on, are dealt to the
/// ranks in panels. Calls are collective, vectors are whole on every rank, and no result depends on the rank
/// count.
class SchurMatrix {
 public:
  /// Adds M_ij to row[i - j], for all i >= j. Several threads call it.
  using RowBuilder = std::function<void(Index j, std::span<Real> row)>;

  SchurMatrix(mpi::Communicator comm, Index order);

  /// Each diagonal entry is raised by the share `lift` of itself. `flops` estimates the work of all rows.
  void assemble(const RowBuilder& add_row, double lift, double flops);
  /// M = L L'. False if a pivot is not positive.
  [[nodiscard]] bool factorise();
  /// x = L^-1 x
  void solve_lower(Vector& x) const;
  /// x = L'^-1 x
  void solve_upper(Vector& x) const;

 private:
  [[nodiscard]] int owner(Index panel) const { return static_cast<int>(panel % comm_.size()); }
  [[nodiscard]] bool owns(Index panel) const { return owner(panel) == comm_.rank(); }
  [[nodiscard]] Index height(Index panel) const;
  [[nodiscard]] Index width(Index panel) const;
  /// A row of M is a column of its panel.
  template <class T>
  [[nodiscard]] linalg::View<T> view(Index panel, T* values) const {
    return {values, height(panel), width(panel)};
  }
  void eliminate(Index panel, ConstMatrix factor);

  mpi::Communicator comm_;
  Index order_;
  std::vector<Vector> panels_;  // empty for those of other ranks
  std::vector<Index> own_rows_;
};

}  // namespace hdsdp::methods::extended
