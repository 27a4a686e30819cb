#pragma once

#include <array>
#include <span>
#include <vector>

#include "linalg/pages.hpp"
#include "linalg/view.hpp"
#include "mpi/process_grid.hpp"

namespace hdsdp::mpi {

/// A square matrix in ScaLAPACK's block-cyclic layout, zero at first. A symmetric one uses its lower
/// triangle. The grid must outlive it.
template <class T>
class GridMatrix {
 public:
  GridMatrix(const ProcessGrid& grid, Index order)
      : grid_(&grid),
        rows_(grid.shape().row_distribution(order, grid.comm().rank())),
        columns_(grid.shape().column_distribution(order, grid.comm().rank())),
        stride_(padded(rows_.held())),
        memory_(stride_ * columns_.held()) {}

  [[nodiscard]] const ProcessGrid& grid() const { return *grid_; }
  [[nodiscard]] const Communicator& comm() const { return grid_->comm(); }
  [[nodiscard]] Index order() const { return rows_.count; }
  [[nodiscard]] const Cyclic& rows() const { return rows_; }
  [[nodiscard]] const Cyclic& columns() const { return columns_; }
  [[nodiscard]] linalg::View<T> local() const {
    return {memory_.data(), rows_.held(), columns_.held(), stride_};
  }

  /// The entries of a local column that lie on or below the diagonal. They end where the column does.
  [[nodiscard]] std::span<T> lower_part(Index local_column) const {
    return local().column(local_column).subspan(rows_.held_below(columns_.global(local_column)));
  }

  [[nodiscard]] std::array<int, 9> descriptor(Index column_count) const {
    const auto block = static_cast<int>(rows_.group);
    return {1,
            grid_->context(),
            static_cast<int>(order()),
            static_cast<int>(column_count),
            block,
            block,
            0,
            0,
            static_cast<int>(stride_)};
  }

 private:
  // An odd number of cache lines, so that the entries of a row do not compete for one cache set.
  static Index padded(Index rows) {
    constexpr Index line = 64 / sizeof(T);
    return ((rows + line - 1) / line | 1) * line;
  }

  const ProcessGrid* grid_;
  Cyclic rows_;
  Cyclic columns_;
  Index stride_;
  linalg::Pages<T> memory_;
};

// All of these are collective. Vectors are whole on every rank.

/// A = L L' in place, by a code that suits the grid. False if A is not positive definite.
template <class T>
[[nodiscard]] bool cholesky(const GridMatrix<T>& a, CholeskyCode code);
/// x = (L L')^-1 x
template <class T>
void solve_cholesky(const GridMatrix<T>& l, std::span<T> x, CholeskyCode code);

/// Modified Cholesky: A + E = L D L' in place for a matrix that is semidefinite only to rounding, stored as L
/// D^1/2 for solve_cholesky. A pivot below `floor` times its entry of `diagonal` is raised. Returns how many
/// were.
Index modified_ldl(const GridMatrix<double>& a, std::span<const double> diagonal, double floor);

/// P A = L U in place. False if A is singular.
[[nodiscard]] bool lu(const GridMatrix<double>& a, std::vector<int>& pivots);
void solve_lu(const GridMatrix<double>& factors, const std::vector<int>& pivots, std::span<double> x);

/// y = A x for symmetric A.
void multiply_symmetric(const GridMatrix<double>& a, std::span<const double> x, std::span<double> y);
/// Adds `shift`, unless it is empty, to the diagonal, and returns the diagonal.
std::vector<double> shift_diagonal(const GridMatrix<double>& a, std::span<const double> shift);

/// Adds each rank's dense columns, whose numbers are `which`, to A: from the diagonal down if `lower`.
void add_columns(const GridMatrix<double>& a, std::span<const Index> which, linalg::ConstMatrix columns,
                 bool lower);
/// lower(A) -= B B', where row k of B, which every rank has, stands for rows[k] of A. They rise. Nothing is
/// sent.
void subtract_outer_product(const GridMatrix<double>& a, std::span<const Index> rows, linalg::ConstMatrix b);

}  // namespace hdsdp::mpi
