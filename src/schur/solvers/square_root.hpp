#pragma once

#include "mpi/grid_matrix.hpp"
#include "schur/assembly/assembler.hpp"

/// M = G'G, where column i of G is F'A_i K for P = F F' and Q = K K'. A QR factorisation of G gives M's
/// Cholesky factor without forming M, and so copes with the square of the condition number. Rank 0 does it
/// alone, at a cost that only small problems can afford.
namespace hdsdp::schur {

[[nodiscard]] bool suits_square_root(const ConeSystem& system);

/// Writes the factor of M + diag(shift). The operands must be those of the last assembly. False if one of
/// them is not whole or not definite. Collective.
[[nodiscard]] bool factor_by_square_root(const ConeSystem& system, const Operands& operands,
                                         std::span<const double> shift,
                                         const mpi::GridMatrix<double>& factor);

}  // namespace hdsdp::schur
