#include "verify/rigorous/primal_margin.hpp"

#include <algorithm>
#include <span>

#include "model/column_transfer.hpp"
#include "model/coordinates.hpp"

namespace hdsdp::verify {
namespace {

// Calls visit(block, row, value) for this rank's values that the cone needs to be positive.
template <class Matrix, class Visit>
void for_own_diagonal(Matrix& x, const Visit& visit) {
  model::for_own_columns(x, [&](Index block, Index column) {
    const Block& shape = x.blocks()[block];
    if (shape.kind == ConeKind::free || column >= shape.size) return;
    const Index end = shape.kind == ConeKind::nonneg ? shape.size : column + 1;
    for (Index row = column; row < end; ++row) visit(block, row, x.column(block, column)[row]);
  });
}

}  // namespace

PrimalMargin::PrimalMargin(const mpi::Communicator& comm, const BlockMatrix& x, double share)
    : starts_(model::line_starts(x.blocks())), diagonal_(starts_.back(), 0.0) {
  for_own_diagonal(x, [&](Index block, Index row, double value) {
    diagonal_[starts_[block] + row] = share * std::max(0.0, value);
  });
  comm.max(diagonal_);
}

std::vector<double> PrimalMargin::tightened_rhs(const mpi::Communicator& comm, const Problem& problem) const {
  std::vector<double> b(problem.b.size(), 0.0);
  for (Index k = 0; k < problem.local_constraints(); ++k) {
    double& value = b[problem.first_constraint + k];
    model::for_coordinates(problem.a, problem.start[k], problem.start[k + 1],
                           [&](const model::Coordinate& at, double a) {
                             if (at.row == at.col) value -= a * diagonal_[starts_[at.block] + at.row];
                           });
    value += problem.b[problem.first_constraint + k];
  }
  comm.sum(b);
  return b;
}

void PrimalMargin::add_to(BlockMatrix& z) const {
  for_own_diagonal(z,
                   [&](Index block, Index row, double& value) { value += diagonal_[starts_[block] + row]; });
}

}  // namespace hdsdp::verify
