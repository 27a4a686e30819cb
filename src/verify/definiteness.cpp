#include "verify/definiteness.hpp"

#include <utility>

#include "linalg/dense.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "model/column_transfer.hpp"
#include "mpi/column_cholesky.hpp"
#include "verify/rigorous/cholesky_error.hpp"

namespace hdsdp::verify {
namespace {

using model::for_own_columns;

// Tridiagonalisation runs at the speed of memory; past this order it costs more than ten factorisations.
constexpr Index largest_eigen_order = 600;
// Up to this order, or past this share of non-zeros, ordering costs more than a dense factorisation.
constexpr Index largest_surely_dense = 256;
constexpr double dense_share = 0.05;

linalg::Matrix own_columns(BlockMatrix& matrix) {
  const Index order = matrix.blocks()[0].size;
  return {matrix.values().data(), order, std::ssize(matrix.values()) / order};
}

mpi::Cyclic cyclic_columns(const BlockMatrix& matrix) {
  return {matrix.blocks()[0].size, BlockMatrix::column_group, matrix.ranks(), matrix.rank()};
}

// Rank 0 alone holds the factor.
class SparseDefinitenessTest final : public DefinitenessTest {
 public:
  SparseDefinitenessTest(const mpi::Communicator& comm, Index order, std::span<const Triplet> entries)
      : comm_(comm) {
    comm.on_root([&] {
      auto entry = entries.begin();
      for (std::int32_t col = 0; col < order; ++col) {
        pattern_.row.push_back(col);
        values_.push_back(0.0);
        for (; entry != entries.end() && entry->col == col; ++entry) {
          if (entry->row == col) continue;
          pattern_.row.push_back(entry->row);
          values_.push_back(entry->value);
        }
        pattern_.start.push_back(pattern_.size());
      }
      factor_ = std::make_unique<linalg::SparseCholesky>(pattern_);
    });
  }

  [[nodiscard]] double nonzeros() const { return comm_.decide(factor_ ? factor_->nonzeros() : 0.0); }

  bool is_definite(std::span<const double> diagonal) override {
    bool definite = false;
    comm_.together([&] {
      for (Index col = 0; col < pattern_.order(); ++col) values_[pattern_.start[col]] = diagonal[col];
      definite = factor_ && factor_->factor(values_);
    });
    return comm_.decide(definite);
  }

  [[nodiscard]] std::vector<double> rounding_counts() const override {
    std::vector<double> counts;
    comm_.on_root([&] { counts = sparse_rounding_counts(*factor_); });
    comm_.broadcast_resized(counts);
    return counts;
  }

 private:
  const mpi::Communicator& comm_;
  linalg::SparsePattern pattern_;
  std::vector<double> values_;
  std::unique_ptr<linalg::SparseCholesky> factor_;
};

}  // namespace

DenseDefinitenessTest::DenseDefinitenessTest(const mpi::Communicator& comm, Index order, Fill fill)
    : comm_(comm),
      order_(order),
      fill_(std::move(fill)),
      matrix_({{ConeKind::psd, order}}, comm.rank(), comm.size()) {}

DenseDefinitenessTest::DenseDefinitenessTest(const mpi::Communicator& comm, Index order,
                                             std::span<const Triplet> entries)
    : DenseDefinitenessTest(comm, order, [entries](BlockMatrix& matrix) {
        for (const Triplet& entry : entries) {
          if (matrix.owner(0, entry.col) == matrix.rank())
            matrix.column(0, entry.col)[entry.row] = entry.value;
        }
      }) {}

void DenseDefinitenessTest::load(std::span<const double> diagonal) {
  if (!std::exchange(fresh_, false)) std::ranges::fill(matrix_.values(), 0.0);
  fill_(matrix_);
  for_own_columns(matrix_, [&](Index, Index col) { matrix_.column(0, col)[col] = diagonal[col]; });
}

bool DenseDefinitenessTest::is_definite(std::span<const double> diagonal) {
  load(diagonal);
  if (matrix_.is_spread(0))
    return mpi::cholesky_by_columns(comm_, cyclic_columns(matrix_), own_columns(matrix_));
  return comm_.decide(comm_.is_root() && linalg::cholesky(own_columns(matrix_)));
}

std::vector<double> DenseDefinitenessTest::rounding_counts() const {
  std::vector<double> counts(order_);
  for (Index row = 0; row < order_; ++row) counts[row] = dense_rounding_count(order_, row);
  return counts;
}

std::optional<double> DenseDefinitenessTest::smallest_eigenvalue(std::span<const double> diagonal) {
  if (matrix_.is_spread(0) || order_ > largest_eigen_order) return {};
  load(diagonal);
  return comm_.decide(comm_.is_root() ? linalg::symmetric_eigen(own_columns(matrix_), false).front() : 0.0);
}

double DenseDefinitenessTest::inverse_form(std::vector<double> w) {
  if (matrix_.is_spread(0)) {
    mpi::forward_by_columns<double>(comm_, cyclic_columns(matrix_), own_columns(matrix_), w.data());
  } else if (comm_.is_root()) {
    linalg::trsv(linalg::Op::plain, own_columns(matrix_), w.data());
  }
  return comm_.decide(linalg::dot(w, w));
}

std::unique_ptr<DefinitenessTest> make_definiteness_test(const mpi::Communicator& comm, Index order,
                                                         std::span<const Triplet> entries) {
  const double triangle = 0.5 * static_cast<double>(order) * static_cast<double>(order);
  if (order > largest_surely_dense && static_cast<double>(entries.size()) < dense_share * triangle) {
    auto sparse = std::make_unique<SparseDefinitenessTest>(comm, order, entries);
    // A factor within a rank's share of the dense one also takes less than that rank's share of the flops.
    if (sparse->nonzeros() < triangle / comm.size()) return sparse;
  }
  return std::make_unique<DenseDefinitenessTest>(comm, order, entries);
}

}  // namespace hdsdp::verify
