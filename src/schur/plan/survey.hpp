#pragma once

#include <array>
#include <vector>

#include "cones/shape.hpp"
#include "constraints/constraint_set.hpp"
#include "mpi/vector.hpp"
#include "schur/plan/cost_model.hpp"
#include "schur/plan/sparsity.hpp"

namespace hdsdp::schur {

/// All ranks' terms in one cone.
struct ConeTotals {
  TermTotals all;
  double vectors = 0.0;         ///< Columns of F that the terms need, at the least.
  double vector_entries = 0.0;  ///< Of the eigenvectors.
  double largest_norm = 0.0;    ///< Frobenius norm of a term.
  double largest_ratio = 0.0;   ///< Of (1 + |b_i|) / (1 + norm of the term).
  double objective_norm = 0.0;
};

/// How the matrices of the problem's matrix blocks are stored, one for each constraint and block.
struct MatrixCounts {
  Index zero = 0;
  Index sparse = 0;
  Index dense = 0;
  Index rank_one_sparse = 0;
  Index rank_one_dense = 0;
  Index eigen_factored = 0;
};

/// A reduced problem in packed form, with the figures that planning needs. Constraints are numbered in the
/// order of the rows of M. All but `share` is the same on every rank, and does not depend on the rank count.
struct Survey {
  std::vector<Block> blocks;
  std::vector<cones::Shape> shapes;
  std::vector<ConeTotals> totals;
  mpi::Vector b;
  std::vector<std::int32_t> problem_row;  ///< The problem's number for each row of M.
  ConstraintSet objective;
  ConstraintSet share;  ///< This rank's terms, until they are shared out by cost.
  /// For each row, the fractions of all values and of all Term::read_count in it and the later rows.
  std::vector<std::array<float, 2>> later;
  Sparsity sparsity;
  MatrixCounts counts;

  [[nodiscard]] Index rows() const { return b.layout().size(); }
  /// An estimate of the terms A_i, i >= j, in the cone of a term A_j of `share`.
  [[nodiscard]] TermTotals rows_in_column_of(const Term& term) const;
};

/// Consumes the problem. Collective.
Survey make_survey(const mpi::Communicator& comm, Problem problem, const Options& options);

}  // namespace hdsdp::schur
