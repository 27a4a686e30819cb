#pragma once

#include <functional>
#include <span>
#include <vector>

#include "hdsdp/block_matrix.hpp"
#include "mpi/communicator.hpp"

namespace hdsdp::model {

/// Rows first_row onwards of one column of a BlockMatrix, as many as `values` holds, in a caller's memory.
template <class Value>
struct ColumnRun {
  Index block = 0;
  Index column = 0;
  Index first_row = 0;
  std::span<Value> values;
};

/// Writes runs into a BlockMatrix as a rank computes them, in bounded buffers. Every rank makes one and calls
/// finish(); until then the calls to write() stand in for collective ones, so no other may come between.
class ColumnSender {
 public:
  enum class Mode { replace, add };

  ColumnSender(const mpi::Communicator& comm, BlockMatrix& matrix, Mode mode = Mode::replace);

  void write(const ColumnRun<const double>& run);
  void finish();

  /// Sent ahead of a run's values, to say where they go.
  struct Header {
    Index block, column, first_row, length;
  };

 private:
  void put(const Header& header, const double* values);
  bool send_round(bool more_to_come);

  const mpi::Communicator& comm_;
  BlockMatrix& matrix_;
  Mode mode_;
  std::vector<std::vector<Header>> headers_;
  std::vector<std::vector<double>> values_;
  Index space_left_;
};

/// Calls visit(block, column) for each column that this rank owns, in order.
template <class Visit>
void for_own_columns(const BlockMatrix& matrix, Index block, const Visit& visit) {
  if (!matrix.is_spread(block) && matrix.owner(block, 0) != matrix.rank()) return;
  for (Index column = 0; column < matrix.blocks()[block].columns(); ++column) {
    if (matrix.owner(block, column) == matrix.rank()) visit(block, column);
  }
}

/// The same over all blocks.
template <class Visit>
void for_own_columns(const BlockMatrix& matrix, const Visit& visit) {
  for (Index block = 0; block < std::ssize(matrix.blocks()); ++block) for_own_columns(matrix, block, visit);
}

/// Fills each rank's runs from the matrix. Collective; buffers stay bounded.
void load_columns(const mpi::Communicator& comm, const BlockMatrix& matrix,
                  std::span<const ColumnRun<double>> runs);

/// Where each block starts in the flat form of a BlockMatrix (columns, block after block), and the total.
std::vector<Index> flat_starts(std::span<const Block> blocks);

/// Hands rank 0 the flat form in order, in bounded panels. Collective; if `take` throws, all ranks do.
void stream_to_root(const mpi::Communicator& comm, const BlockMatrix& matrix,
                    const std::function<void(Index flat_start, std::span<const double> panel)>& take);

/// The reverse: rank 0 fills each panel. Collective; if `give` throws, all ranks do.
void stream_from_root(const mpi::Communicator& comm, BlockMatrix& matrix,
                      const std::function<void(Index flat_start, std::span<double> panel)>& give);

}  // namespace hdsdp::model
