#include <cmath>

#include "linalg/dense.hpp"
#include "model/column_transfer.hpp"
#include "verify/cone_distance.hpp"
#include "verify/rounding.hpp"

namespace hdsdp::verify {
namespace {

using model::ColumnRun;
using model::ColumnSender;
using model::for_own_columns;
using model::load_columns;

// Mirrored entries that agree to this share of the largest entry differ by rounding alone.
constexpr double rounding_asymmetry = 1e-12;

// One matrix block of X. `team` is all ranks for a spread block, and the owner alone for another.
class MatrixBlock {
 public:
  MatrixBlock(const mpi::Communicator& team, const BlockMatrix& x, Index block)
      : team_(team),
        x_(x),
        block_(block),
        n_(x.blocks()[block].size),
        columns_(x.blocks()[block].columns()) {}

  void add_distance_to(double negligible, Distance& distance) const {
    const GershgorinDiscs discs = gershgorin_discs();
    const auto test_of = [&](const std::vector<Index>& rows) {
      return std::make_unique<DenseDefinitenessTest>(team_, std::ssize(rows),
                                                     [this, &rows](BlockMatrix& to) { copy(rows, to); });
    };
    add_psd_distance(discs, test_of, negligible, distance);

    const double asymmetry = team_.max(x_.is_spread(block_) ? spread_asymmetry() : whole_asymmetry());
    double largest = 0.0;
    for (const double value : discs.diagonal) largest = std::max(largest, std::abs(value));
    distance.raise(asymmetry - rounding_asymmetry * largest, 0.0);
    // The other triangle has eigenvalues of its own.
    distance.raise(0.0, asymmetry * std::sqrt(static_cast<double>(columns_)));
  }

 private:
  // Of the block, or of [Re -Im; Im Re] for a hermitian one.
  [[nodiscard]] GershgorinDiscs gershgorin_discs() const {
    GershgorinDiscs result(columns_);
    for_own_columns(x_, block_, [&](Index, Index column) {
      const std::span<const double> values = x_.column(block_, column);
      const Index j = column % n_;
      double radius = 0.0;
      double squares = 0.0;
      for (Index i = 0; i < n_; ++i) {
        radius += i == j ? 0.0 : std::abs(values[i]);
        squares += values[i] * values[i];
      }
      result.radius[j] += radius;
      result.squares += squares;
      if (column < n_) result.diagonal[j] = values[j];
    });
    team_.sum(result.diagonal);
    team_.sum(result.radius);
    result.squares = team_.sum(result.squares);
    std::copy_n(result.diagonal.begin(), columns_ - n_, result.diagonal.begin() + n_);
    std::copy_n(result.radius.begin(), columns_ - n_, result.radius.begin() + n_);
    return result;
  }

  // The lower triangle of the given rows and columns.
  void copy(const std::vector<Index>& rows, BlockMatrix& to) const {
    const bool hermitian = columns_ > n_;
    const Index kept = hermitian ? std::ssize(rows) / 2 : std::ssize(rows);
    std::vector<double> buffer(kept);
    const auto picked = [&](Index column, Index first) {
      const std::span<const double> values = x_.column(block_, column);
      if (kept == n_) return values.subspan(first);
      for (Index k = first; k < kept; ++k) buffer[k] = values[rows[k]];
      return std::span<const double>(buffer).subspan(first);
    };
    ColumnSender sender(team_, to);
    for (Index k = 0; k < kept; ++k) {
      if (x_.owner(block_, rows[k]) == x_.rank()) {
        const std::span<const double> values = picked(rows[k], k);
        sender.write({0, k, k, values});
        if (hermitian) sender.write({0, kept + k, kept + k, values});
      }
      if (hermitian && x_.owner(block_, n_ + rows[k]) == x_.rank())
        sender.write({0, k, kept, picked(n_ + rows[k], 0)});
    }
    sender.finish();
  }

  // An imaginary part is antisymmetric.
  [[nodiscard]] double mirror_sign(Index column) const { return column < n_ ? 1.0 : -1.0; }

  [[nodiscard]] double whole_asymmetry() const {
    const double* values = x_.column(block_, 0).data();
    double asymmetry = 0.0;
    for (Index part = 0; part < columns_; part += n_, values += n_ * n_) {
      for (Index first = 0; first < n_; first += BlockMatrix::column_group) {
        for (Index i = first; i < n_; ++i) {
          for (Index j = first; j < std::min(i + 1, first + BlockMatrix::column_group); ++j) {
            asymmetry =
                std::max(asymmetry, std::abs(values[i + j * n_] - mirror_sign(part) * values[j + i * n_]));
          }
        }
      }
    }
    return asymmetry;
  }

  // Each rank fetches the rows that mirror one group of its columns at a time.
  [[nodiscard]] double spread_asymmetry() const {
    constexpr Index group = BlockMatrix::column_group;
    std::vector<double> mirror(group * n_);
    std::vector<ColumnRun<double>> runs;
    double asymmetry = 0.0;
    for (Index cycle = 0; cycle < columns_; cycle += group * team_.size()) {
      const Index first = cycle + group * team_.rank();
      runs.clear();
      for (Index part = 0; part < columns_; part += n_) {
        const Index from = std::max(first, part);
        const Index to = std::min(first + group, part + n_);
        for (Index i = from - part; from < to && i < n_; ++i) {
          runs.push_back({block_, part + i, from - part,
                          std::span(mirror).subspan(i * group + from - first, to - from)});
        }
      }
      load_columns(team_, x_, runs);
      for (Index column = first; column < std::min(first + group, columns_); ++column) {
        const std::span<const double> values = x_.column(block_, column);
        for (Index i = column % n_; i < n_; ++i) {
          asymmetry = std::max(
              asymmetry, std::abs(values[i] - mirror_sign(column) * mirror[i * group + column - first]));
        }
      }
    }
    return asymmetry;
  }

  const mpi::Communicator& team_;
  const BlockMatrix& x_;
  Index block_;
  Index n_;
  Index columns_;
};

}  // namespace

Distance primal_distance(const mpi::Communicator& comm, model::PrimalView primal, double negligible) {
  Distance distance;
  for (const auto& [block, factor] : primal.factors()) {
    const double trace = factor.layout().sum(linalg::dot(factor.values(), factor.values()));
    distance.raise(0.0, epsilon * trace);
  }
  const BlockMatrix& x = primal.whole();
  const Index blocks = std::ssize(x.blocks());
  for (Index block = 0; block < blocks; ++block) {
    if (x.is_spread(block)) MatrixBlock(comm, x, block).add_distance_to(negligible, distance);
  }
  const mpi::Communicator alone;
  for (Index block = 0; block < blocks; ++block) {
    if (x.is_spread(block) || x.owner(block, 0) != comm.rank() || primal.factors().contains(block)) continue;
    const ConeKind kind = x.blocks()[block].kind;
    if (x.blocks()[block].is_matrix()) MatrixBlock(alone, x, block).add_distance_to(negligible, distance);
    if (kind == ConeKind::soc) add_soc_distance(x.column(block, 0), distance);
    if (kind == ConeKind::nonneg) distance.raise(-std::ranges::min(x.column(block, 0)), 0.0);
  }
  return distance.over_ranks(comm);
}

}  // namespace hdsdp::verify
