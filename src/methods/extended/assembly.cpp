#include "methods/extended/assembly.hpp"

#include <algorithm>
#include <vector>

#include "methods/extended/kernels.hpp"
#include "methods/extended/rates.hpp"

namespace hdsdp::methods::extended {
namespace {

using Piece = Data::Piece;

// The symmetric part of X A Z is U V' + V U', where U holds the non-zero columns of X A / 2, and V the same
// columns of Z. That is P'Q, with P = [U V]' and Q = [V U]'.
class Factors {
 public:
  Factors(const Piece& piece, ConstMatrix x, ConstMatrix z) : n_(x.rows) {
    std::vector<Index> columns;
    std::vector<Index> slot(n_, -1);
    for (const Index position : piece.positions) {
      for (const Index col : {position % n_, position / n_}) {
        if (slot[col] >= 0) continue;
        slot[col] = std::ssize(columns);
        columns.push_back(col);
      }
    }
    rank_ = std::ssize(columns);
    Vector storage(n_ * rank_);
    const Matrix u{storage.data(), n_, rank_};
    for (std::size_t k = 0; k < piece.values.size(); ++k) {
      const Index row = piece.positions[k] % n_;
      const Index col = piece.positions[k] / n_;
      const double value = (row == col ? 0.5 : 0.25) * piece.values[k];
      axpy(value, x.column(row), u.column(slot[col]));
      if (row != col) axpy(value, x.column(col), u.column(slot[row]));
    }
    p_.resize(2 * storage.size());
    q_.resize(2 * storage.size());
    for (Index i = 0, at = 0; i < n_; ++i, at += rank_) {
      for (Index r = 0; r < rank_; ++r, ++at) {
        p_[at] = q_[at + rank_] = u(i, r);
        q_[at] = p_[at + rank_] = z(columns[r], i);
      }
    }
  }

  [[nodiscard]] Index rank() const { return rank_; }
  [[nodiscard]] ConstMatrix p() const { return {p_.data(), 2 * rank_, n_}; }
  [[nodiscard]] ConstMatrix q() const { return {q_.data(), 2 * rank_, n_}; }

 private:
  Index n_;
  Index rank_ = 0;
  Vector p_;
  Vector q_;
};

// The two ways to the entries of P'Q that the constraints need (Fujisawa, Kojima and Nakata, "Exploiting
// sparsity in primal-dual interior-point methods for semidefinite programming", formulas F1 and F2).
double whole_seconds(Index order, Index rank, Index needed) {
  return product_seconds(order, order, 2 * rank) / 2.0 +
         static_cast<double>(order * order) * vector_term_seconds +
         static_cast<double>(needed) * sparse_term_seconds;
}

double entrywise_seconds(Index rank, Index needed) {
  return static_cast<double>(needed) *
         (static_cast<double>(2 * rank) * sparse_term_seconds + scalar_term_seconds);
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
      add_to_row([p = factors.p(), q = factors.q()](const Piece& a) {
        return sparse_product_dot(a.values, a.positions.data(), p, q);
      });
      return;
    }
    image.resize(x.size());
    multiply_add(1.0, Op::transposed, factors.p(), Op::plain, factors.q(), {image.data(), n, n}, Part::lower);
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
  constexpr double piece_seconds = 0.3e-6;  // for its allocations
  const Index n = block.size;
  if (!block.is_matrix()) {
    return passes_over_vector * static_cast<double>(n) * vector_term_seconds +
           static_cast<double>(entries_onward) * sparse_term_seconds;
  }
  const Index rank = std::min(n, 2 * entries);
  return piece_seconds + static_cast<double>((2 * entries + 4 * rank) * n) * vector_term_seconds +
         std::min(entrywise_seconds(rank, entries_onward), whole_seconds(n, rank, entries_onward));
}

}  // namespace hdsdp::methods::extended
