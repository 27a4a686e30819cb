#pragma once

#include <span>
#include <vector>

#include "hdsdp/block_matrix.hpp"
#include "mpi/communicator.hpp"

namespace hdsdp::verify {

/// The X that a proof starts from. It has the real parts of x's lower triangles and the antisymmetric part of
/// its imaginary ones, and zeros in each line whose diagonal entry must be positive and is not. A
/// second-order cone's diagonal entry is its first value. The communicator and x must outlive it.
class PrimalPoint {
 public:
  /// Collective. x must be finite.
  PrimalPoint(const mpi::Communicator& comm, const BlockMatrix& x);

  [[nodiscard]] Index lines() const { return starts_.back(); }
  [[nodiscard]] Index line(Index block, Index row) const { return starts_[block] + row; }
  [[nodiscard]] bool is_zero(Index line) const { return size_[line] == 0.0; }
  /// Scaling row and column by 2^exponent brings the diagonal entry near 1.
  [[nodiscard]] int exponent(Index line) const;

  /// Whether the cone holds X + D for every D that is zero in the zero lines, and within the margins: in a
  /// vector block value by value, and in a matrix block D >= -diag(margins). Collective.
  [[nodiscard]] bool prove_in_cone(std::span<const double> margins) const;

 private:
  [[nodiscard]] bool prove_matrix(const mpi::Communicator& team, Index block,
                                  std::span<const double> margins) const;
  [[nodiscard]] bool prove_vector(Index block, std::span<const double> margins) const;
  void copy_scaled(const mpi::Communicator& team, Index block, BlockMatrix& to) const;

  const mpi::Communicator& comm_;
  const BlockMatrix& x_;
  std::vector<Index> starts_;
  std::vector<double> size_;  // Each line's diagonal entry, or zero.
};

}  // namespace hdsdp::verify
