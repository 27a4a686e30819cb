#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <vector>

#include "model/column_transfer.hpp"
#include "support/world.hpp"

/// Small problems as plain dense arrays, which every rank holds whole.
namespace hdsdp::testing {

/// The flat form of a BlockMatrix, in which <A,X> is the plain dot product.
using Flat = std::vector<double>;

inline double dot(const Flat& a, const Flat& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

inline Flat plus(Flat a, double factor, const Flat& b) {
  for (std::size_t k = 0; k < a.size(); ++k) a[k] += factor * b[k];
  return a;
}

inline BlockMatrix spread(const std::vector<Block>& blocks, const Flat& flat) {
  BlockMatrix matrix(blocks, world().rank(), world().size());
  const std::vector<Index> starts = model::flat_starts(blocks);
  model::for_own_columns(matrix, [&](Index block, Index column) {
    std::copy_n(flat.begin() + starts[block] + column * blocks[block].size, blocks[block].size,
                matrix.column(block, column).begin());
  });
  return matrix;
}

inline Flat collect(const BlockMatrix& matrix) {
  const std::vector<Index> starts = model::flat_starts(matrix.blocks());
  Flat flat(starts.back(), 0.0);
  model::for_own_columns(matrix, [&](Index block, Index column) {
    std::ranges::copy(matrix.column(block, column),
                      flat.begin() + starts[block] + column * matrix.blocks()[block].size);
  });
  world().sum(flat);
  return flat;
}

/// A problem built around a point: b = A X and C = sign S + sum y_i A_i.
struct DenseModel {
  explicit DenseModel(std::vector<Block> its_blocks, unsigned seed = 1)
      : blocks(std::move(its_blocks)),
        starts(model::flat_starts(blocks)),
        random(seed),
        x(zero()),
        s(zero()) {
    for (Index block = 0; block < std::ssize(blocks); ++block) plant(block, draws(blocks[block].size));
  }

  [[nodiscard]] Flat zero() const { return Flat(starts.back(), 0.0); }
  double draw() { return (static_cast<double>(random() % 2000) - 999.5) / 1000.0; }
  std::vector<double> draws(Index count) {
    std::vector<double> values(count);
    for (double& value : values) value = draw();
    return values;
  }

  [[nodiscard]] Index at(Index block, Index row, Index column) const {
    return starts[block] + (blocks[block].is_matrix() ? column * blocks[block].size : 0) + row;
  }

  /// Sets an entry and its mirror image.
  void set(Flat& flat, Index block, Index row, Index col, double real, double imag = 0.0) const {
    flat[at(block, row, col)] = flat[at(block, col, row)] = real;
    if (blocks[block].kind != ConeKind::hermitian || row == col) return;
    flat[at(block, row, blocks[block].size + col)] = imag;
    flat[at(block, col, blocks[block].size + row)] = -imag;
  }

  /// u v' + v u' in one psd block.
  [[nodiscard]] Flat outer(Index block, const std::vector<double>& u, const std::vector<double>& v) const {
    Flat flat = zero();
    for (Index j = 0; j < std::ssize(u); ++j) {
      for (Index i = j; i < std::ssize(u); ++i) set(flat, block, i, j, u[i] * v[j] + v[i] * u[j]);
    }
    return flat;
  }

  /// Makes a block of X and S complementary: for a matrix, X = u u* and S = |u|^2 I - X.
  void plant(Index block, const std::vector<double>& u) {
    const ConeKind kind = blocks[block].kind;
    const std::vector<double> v = kind == ConeKind::hermitian ? draws(std::ssize(u)) : Flat(u.size(), 0.0);
    const double squares = dot(u, u) + dot(v, v);
    for (Index j = 0; j < std::ssize(u); ++j) {
      if (kind == ConeKind::free) set(x, block, j, j, u[j]);
      if (kind == ConeKind::nonneg) {
        set(x, block, j, j, std::max(u[j], 0.0));
        set(s, block, j, j, std::max(-u[j], 0.0));
      }
      if (kind == ConeKind::soc) {
        set(x, block, j, j, j == 0 ? std::sqrt(squares - u[0] * u[0]) : u[j]);
        set(s, block, j, j, j == 0 ? std::sqrt(squares - u[0] * u[0]) : -u[j]);
      }
      for (Index i = j; i < std::ssize(u) && blocks[block].is_matrix(); ++i) {
        const double real = u[i] * u[j] + v[i] * v[j];
        const double imag = v[i] * u[j] - u[i] * v[j];
        set(x, block, i, j, real, imag);
        set(s, block, i, j, (i == j ? squares : 0.0) - real, -imag);
      }
    }
  }

  Flat random_matrix() {
    Flat flat = zero();
    for (Index block = 0; block < std::ssize(blocks); ++block) {
      for (Index j = 0; j < blocks[block].size; ++j) {
        for (Index i = j; i < (blocks[block].is_matrix() ? blocks[block].size : j + 1); ++i) {
          const double real = draw();
          set(flat, block, i, j, real, draw());
        }
      }
    }
    return flat;
  }

  void add(const Flat& matrix) { add(matrix, dot(matrix, x), draw()); }
  void add(const Flat& matrix, double right_side, double multiplier) {
    a.push_back(matrix);
    b.push_back(right_side);
    y.push_back(multiplier);
  }
  void add_random(Index count) {
    for (Index i = 0; i < count; ++i) add(random_matrix());
  }

  [[nodiscard]] Flat c() const {
    Flat flat = plus(zero(), sense == Sense::minimize ? 1.0 : -1.0, s);
    for (std::size_t i = 0; i < a.size(); ++i) flat = plus(std::move(flat), y[i], a[i]);
    return flat;
  }

  /// Entries go backwards and in both triangles, as a careless user might give them.
  void append(const Flat& flat, Entries& entries) const {
    for (Index block = std::ssize(blocks) - 1; block >= 0; --block) {
      const Index n = blocks[block].size;
      for (Index j = n - 1; j >= 0; --j) {
        for (Index i = j; i < (blocks[block].is_matrix() ? n : j + 1); ++i) {
          const Index row = (i + j) % 3 == 0 ? j : i;
          const Index col = i + j - row;
          const double imag = blocks[block].kind == ConeKind::hermitian ? flat[at(block, row, n + col)] : 0.0;
          if (flat[at(block, row, col)] != 0.0 || imag != 0.0)
            entries.add(block, row, col, flat[at(block, row, col)], imag);
        }
      }
    }
  }

  /// One rank's share, of uneven size.
  [[nodiscard]] Problem problem(const mpi::Communicator& comm = world()) const {
    Problem result;
    result.sense = sense;
    result.offset = offset;
    result.blocks = blocks;
    result.b = b;
    append(c(), result.c);
    const auto boundary = [&](Index rank) {
      return std::ssize(a) * rank * rank / (Index{comm.size()} * comm.size());
    };
    result.first_constraint = boundary(comm.rank());
    for (Index i = result.first_constraint; i < boundary(comm.rank() + 1); ++i) {
      append(a[i], result.a);
      result.start.push_back(result.a.size());
    }
    return result;
  }

  std::vector<Block> blocks;
  std::vector<Index> starts;
  std::mt19937 random;
  Sense sense = Sense::minimize;
  double offset = 0.0;
  std::vector<Flat> a;
  std::vector<double> b;
  Flat x;
  Flat s;
  std::vector<double> y;
};

inline std::vector<Block> all_kinds() {
  return {{ConeKind::nonneg, 3},
          {ConeKind::psd, 4},
          {ConeKind::free, 2},
          {ConeKind::hermitian, 3},
          {ConeKind::soc, 4}};
}

}  // namespace hdsdp::testing
