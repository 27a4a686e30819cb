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
  Readers readers;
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
  /// For each row, the shares of all values and of all read counts that it and the later rows hold.
  std::vector<std::array<float, 2>> later;
  Sparsity sparsity;
  MatrixCounts counts;

  [[nodiscard]] Index rows() const { return b.layout().size(); }
  /// An estimate of the terms that the column of one of `share`'s terms meets.
  [[nodiscard]] Readers readers_of(const Term& term) const;
};

/// Takes the problem apart. Collective.
Survey make_survey(const mpi::Communicator& comm, Problem problem, const Options& options);

}  // namespace hdsdp::schur
