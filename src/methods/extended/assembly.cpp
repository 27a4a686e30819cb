#include "methods/extended/assembly.hpp"

#include <algorithm>
#include <vector>

#include "methods/extended/dense.hpp"
#include "methods/extended/kernels.hpp"
#include "methods/extended/rates.hpp"

namespace hdsdp::methods::extended {
namespace {

using Piece = Data::Piece;

// X A Z = U V', where U holds the non-zero columns of X A, and V the same columns of Z.
class Factors {
 public:
  Factors(const Piece& piece, ConstMatrix x, ConstMatrix z) : n_(x.rows), slot_(n_, -1) {
    for (std::size_t k = 0; k < piece.values.size(); ++k) {
      const Index row = piece.positions[k] % n_;
      const Index col = piece.positions[k] / n_;
      const double value = row == col ? piece.values[k] : 0.5 * piece.values[k];
      axpy(value, x.column(row), column_of_u(col, z));
      if (row != col) axpy(value, x.column(col), column_of_u(row, z));
    }
  }

  [[nodiscard]] Index rank() const { return std::ssize(u_) / n_; }
  [[nodiscard]] ConstMatrix u() const { return {u_.data(), n_, rank()}; }
  [[nodiscard]] ConstMatrix v() const { return {v_.data(), n_, rank()}; }

 private:
  std::span<Real> column_of_u(Index col, ConstMatrix z) {
    if (slot_[col] < 0) {
      slot_[col] = rank();
      u_.resize(u_.size() + n_);
      v_.insert(v_.end(), z.column(col).begin(), z.column(col).end());
    }
    return std::span(u_).subspan(slot_[col] * n_, n_);
  }

  Index n_;
  std::vector<Index> slot_;
  Vector u_;
  Vector v_;
};

// The two ways to the entries of U V' that the constraints need (Fujisawa, Kojima and Nakata, "Exploiting
// sparsity in primal-dual interior-point methods for semidefinite programming", formulas F1 and F2).
double whole_seconds(Index order, Index rank, Index needed) {
  return static_cast<double>(order * order) *
             (static_cast<double>(rank) * product_term_seconds + 2.0 * vector_term_seconds) +
         static_cast<double>(needed) * sparse_term_seconds;
}

double entrywise_seconds(Index rank, Index needed) {
  return static_cast<double>(needed * (2 * rank + 1)) * scalar_term_seconds;
}

// <A, U V'>
Real entrywise_product(const Piece& piece, ConstMatrix u, ConstMatrix v) {
  Real total;
  for (std::size_t k = 0; k < piece.values.size(); ++k) {
    const Index row = piece.positions[k] % u.rows;
    const Index col = piece.positions[k] / u.rows;
    Real both_triangles;
    for (Index r = 0; r < u.cols; ++r) both_triangles += u(row, r) * v(col, r) + u(col, r) * v(row, r);
    total += both_triangles * (0.5 * piece.values[k]);
  }
  return total;
}

void add_piece(const Data& data, const Piece& piece, std::span<const Real> x, std::span<const Real> z,
               std::span<Real> row) {
  const Block& block = data.cones.blocks()[piece.block];
  const Index n = block.size;
  const auto add_to_row = [&](const auto& product) {
    for (const Piece* other : data.pieces_onward(piece)) {
      row[other->constraint - piece.constraint] += product(*other);
    }
  };
  Vector image;
  if (block.is_matrix()) {
    const Factors factors(piece, {x.data(), n, n}, {z.data(), n, n});
    if (entrywise_seconds(factors.rank(), piece.entries_onward) <
        whole_seconds(n, factors.rank(), piece.entries_onward)) {
      add_to_row([u = factors.u(), v = factors.v()](const Piece& a) { return entrywise_product(a, u, v); });
      return;
    }
    image.resize(x.size());
    multiply_add(1.0, Op::plain, factors.u(), Op::transposed, factors.v(), {image.data(), n, n});
    symmetrise({image.data(), n, n});
  } else {
    Vector a(n);
    for (std::size_t k = 0; k < piece.values.size(); ++k) a[piece.positions[k]] = piece.values[k];
    image.resize(n);
    add_triple_product(block, x, a, z, image);
  }
  add_to_row([&](const Piece& a) { return sparse_dot(a.values, a.positions.data(), image.data()); });
}

}  // namespace

void add_schur_row(const Data& data, const Vector& x, const Vector& z, Index j, std::span<Real> row) {
  for (const Piece& piece : data.pieces_of(j)) {
    add_piece(data, piece, data.cones.part(x, piece.block), data.cones.part(z, piece.block), row);
  }
}

double schur_row_seconds(const Block& block, Index entries, Index entries_onward) {
  constexpr double passes_over_vector = 4.0;
  const Index n = block.size;
  if (!block.is_matrix()) {
    return passes_over_vector * static_cast<double>(n) * vector_term_seconds +
           static_cast<double>(entries_onward) * sparse_term_seconds;
  }
  const Index rank = std::min(n, 2 * entries);
  return static_cast<double>(2 * entries * n) * vector_term_seconds +
         std::min(entrywise_seconds(rank, entries_onward), whole_seconds(n, rank, entries_onward));
}

}  // namespace hdsdp::methods::extended
