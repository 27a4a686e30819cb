#pragma once

#include <cstdint>

#include "mpi/communicator.hpp"
#include "mpi/cyclic.hpp"

namespace hdsdp::mpi {

/// Whose code factorises a block-cyclic matrix and solves with the factor.
enum class CholeskyCode : std::uint8_t {
  scalapack,   ///< pdpotrf and pdtrsv, on any grid.
  lapack,      ///< On one rank.
  look_ahead,  ///< That of column_cholesky.hpp, on a grid of one row.
};

/// The shape of a block-cyclic layout. Rank r stands in process row r / columns and column r % columns.
struct GridShape {
  int rows = 1;
  int columns = 1;
  Index block = 64;

  [[nodiscard]] Cyclic row_distribution(Index order, int rank) const {
    return {order, block, rows, rank / columns};
  }
  [[nodiscard]] Cyclic column_distribution(Index order, int rank) const {
    return {order, block, columns, rank % columns};
  }
  /// Entries on the rank that holds most.
  [[nodiscard]] Index most_entries(Index order) const {
    return row_distribution(order, 0).held() * column_distribution(order, 0).held();
  }
  /// ScaLAPACK's local offsets are 32-bit, and count the padding of GridMatrix's columns: under two cache
  /// lines.
  [[nodiscard]] bool suits_scalapack(Index order) const {
    constexpr Index most_padding = 32;
    return (row_distribution(order, 0).held() + most_padding) * column_distribution(order, 0).held() <=
           INT32_MAX;
  }
};

/// A BLACS context over all ranks of a communicator. Making one is collective.
class ProcessGrid {
 public:
  ProcessGrid(Communicator comm, GridShape shape);
  ProcessGrid(const ProcessGrid&) = delete;
  ProcessGrid& operator=(const ProcessGrid&) = delete;
  ~ProcessGrid();

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] const GridShape& shape() const { return shape_; }
  /// Collective the first time.
  [[nodiscard]] int context() const;

 private:
  Communicator comm_;
  GridShape shape_;
  mutable int system_handle_ = -1;
  mutable int context_ = -1;
};

}  // namespace hdsdp::mpi
