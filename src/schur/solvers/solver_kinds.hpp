#pragma once

#include <algorithm>
#include <string>

#include "schur/solvers/solver.hpp"

namespace hdsdp::schur {

/// Near a degenerate solution, rounding leaves M indefinite. Its diagonal is then lifted by the least share
/// that will do, and the methods' refinement against the true operator removes the effect.
class Lift {
 public:
  /// The share for a new matrix: none until one has failed, and then a little less than the last.
  double begin() { return share_ = share_ == 0.0 ? 0.0 : std::max(least, share_ / 2.0); }
  /// After a failure. False once the share is too large to be rounding's doing.
  bool raise() { return (share_ = std::max(least, 4.0 * share_)) <= most; }
  [[nodiscard]] double share() const { return share_; }

 private:
  static constexpr double least = 1e-15;
  static constexpr double most = 1e-7;
  double share_ = 0.0;
};

/// Factorises a dense M: by Cholesky, or once that has failed, by the repairing L D L' with a lifted
/// diagonal.
class DenseFactoriser {
 public:
  DenseFactoriser(ConeSystem& system, Assembler& assembler) : system_(system), assembler_(assembler) {}

  /// Builds M + diag(shift) and returns its diagonal, or nothing if that is not finite.
  std::optional<std::vector<double>> assemble(const mpi::GridMatrix<double>& matrix,
                                              std::span<const double> shift);
  /// `refill` restores the matrix after a failed attempt.
  void factor(const mpi::GridMatrix<double>& matrix, std::span<const double> diagonal,
              const std::function<void()>& refill);

 private:
  ConeSystem& system_;
  Assembler& assembler_;
  Lift lift_;
};

std::unique_ptr<Solver> make_direct_solver(ConeSystem& system, Assembler& assembler);
std::unique_ptr<Solver> make_stored_cg_solver(ConeSystem& system, Assembler& assembler,
                                              const std::string& petsc_options);
std::unique_ptr<Solver> make_sparse_solver(ConeSystem& system, Assembler& assembler);

}  // namespace hdsdp::schur
