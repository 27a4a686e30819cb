#include "methods/extended/kernels.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "linalg/threads.hpp"
#include "methods/extended/assembly.hpp"
#include "methods/extended/conjugate_residuals.hpp"
#include "methods/extended/schur_matrix.hpp"
#include "methods/interface/method.hpp"
#include "support/plain_problem.hpp"
#include "support/world.hpp"

/// The oracle is QD's own arithmetic, in textbook loops.
namespace hdsdp::methods::extended {
namespace {

using testing::Random;
using testing::world;

// For sums of a few hundred terms of size 1.
constexpr double rounding = 1e-29;

Vector draws(Random& random, Index count) {
  Vector values(count);
  for (Real& value : values) value = Real(random.number()) / 0.9;
  return values;
}

double largest_difference(const Vector& a, const Vector& b) {
  double largest = a.size() == b.size() ? 0.0 : infinity;
  for (std::size_t k = 0; k < std::min(a.size(), b.size()); ++k) {
    const double difference = to_double(abs(a[k] - b[k]));
    largest = std::isnan(difference) ? infinity : std::max(largest, difference);
  }
  return largest;
}

TEST(Kernels, SumsAgreeWithPlainOnesAtEveryLength) {
  Random random(1);
  for (const Index n : {0, 1, 15, 16, 17, 511, 530}) {
    const Vector x = draws(random, n);
    Vector y = draws(random, n);
    const Real a = Real(1.0) / 3.0;
    const std::vector<double> values = random.matrix(n).values;
    const std::vector<Index> positions = random.permutation(n);
    Real product;
    Real sparse_product;
    Vector sum = y;
    for (Index k = 0; k < n; ++k) {
      product += x[k] * y[k];
      sparse_product += values[k] * x[positions[k]];
      sum[k] += a * x[k];
    }
    EXPECT_LE(to_double(abs(dot(x, y) - product)), rounding) << n;
    EXPECT_LE(to_double(abs(sparse_dot(values, positions.data(), x.data()) - sparse_product)), rounding) << n;
    axpy(a, x, y);
    EXPECT_LE(largest_difference(y, sum), rounding) << n;
  }
}

TEST(Kernels, ProductsAgreeWithPlainOnes) {
  Random random(2);
  const Index rows = 35;
  const Index cols = 19;
  for (const Index depth : {1, 32, 45}) {
    const Vector a = draws(random, rows * depth);
    Vector b = draws(random, depth * cols);
    b[3] = 0.0;
    for (const Op op_a : {Op::plain, Op::transposed}) {
      for (const Op op_b : {Op::plain, Op::transposed}) {
        const auto left =
            op_a == Op::plain ? ConstMatrix(a.data(), rows, depth) : ConstMatrix(a.data(), depth, rows);
        const auto right =
            op_b == Op::plain ? ConstMatrix(b.data(), depth, cols) : ConstMatrix(b.data(), cols, depth);
        Vector found = draws(random, rows * cols);
        Vector expected = found;
        for (Index at = 0; at < rows * cols; ++at) {
          const Index i = at % rows;
          const Index j = at / rows;
          for (Index k = 0; k < depth; ++k) {
            expected[at] -= (op_a == Op::plain ? left(i, k) : left(k, i)) *
                            (op_b == Op::plain ? right(k, j) : right(j, k));
          }
        }
        multiply_add(-1.0, op_a, left, op_b, right, {found.data(), rows, cols});
        EXPECT_LE(largest_difference(found, expected), rounding) << depth;
      }
    }
  }
}

TEST(Kernels, ThreadsChangeNoBit) {
  Random random(3);
  const Index n = 150;
  const Vector a = draws(random, n * n);
  const auto square = [&](int threads) {
    const linalg::ThreadLimit limit(threads);
    Vector result(n * n);
    multiply_add(1.0, Op::plain, {a.data(), n, n}, Op::plain, {a.data(), n, n}, {result.data(), n, n});
    return result;
  };
  EXPECT_EQ(largest_difference(square(1), square(3)), 0.0);
}

// The constraints run from dense to a single entry, so both formulas are taken.
TEST(Assembly, RowsAgreeWithTheOperatorInEveryCone) {
  Random random(4);
  testing::PlainProblem problem({{ConeKind::psd, 20}, {ConeKind::soc, 4}, {ConeKind::nonneg, 3}});
  for (int i = 0; i < 3; ++i) problem.add(testing::random_parts(problem.blocks, random), 1.0);
  for (Index i = 0; i < 6; ++i) {
    testing::Parts single = testing::zeros(problem.blocks);
    single[0](3 * i, i) = single[0](i, 3 * i) = random.number();
    problem.add(single, 1.0);
  }
  const Data data(world(), problem.share(world()));
  Vector x = draws(random, data.cones.size());
  Vector z = draws(random, data.cones.size());
  data.cones.symmetrise(x);
  data.cones.symmetrise(z);
  for (Index j = 0; j < data.constraints(); ++j) {
    Vector unit(data.constraints());
    unit[j] = 1.0;
    Vector expected = data.apply(data.cones.triple_product(x, data.adjoint(unit), z));
    expected.erase(expected.begin(), expected.begin() + j);
    Vector row(expected.size());
    add_schur_row(data, x, z, j, row);
    EXPECT_LE(largest_difference(row, expected), 10.0 * rounding) << j;
  }
}

// M_ij = 1 / (1 + i + j), with `shift` added to the diagonal.
Real hilbert(Index i, Index j, double shift) {
  return 1.0 / Real(static_cast<double>(1 + i + j)) + (i == j ? shift : 0.0);
}

Vector hilbert_times(const Vector& x, double shift) {
  Vector result(x.size());
  for (Index i = 0; i < std::ssize(x); ++i) {
    for (Index j = 0; j < std::ssize(x); ++j) result[i] += hilbert(i, j, shift) * x[j];
  }
  return result;
}

bool factorise_hilbert(SchurMatrix& schur, double shift, double lift) {
  schur.assemble(
      [&](Index j, std::span<Real> row) {
        for (Index k = 0; k < std::ssize(row); ++k) row[k] += hilbert(j + k, j, shift);
      },
      lift, 0.0);
  return schur.factorise();
}

TEST(SchurMatrix, SolvesToTheSameBitsOnAnyRanks) {
  Random random(5);
  for (const Index m : {1, 32, 100}) {
    const Vector x = draws(random, m);
    const auto solve_on = [&](const mpi::Communicator& comm) {
      SchurMatrix schur(comm, m);
      EXPECT_TRUE(factorise_hilbert(schur, 1.0, 0.0));
      Vector found = hilbert_times(x, 1.0);
      schur.solve_lower(found);
      schur.solve_upper(found);
      return found;
    };
    const Vector shared = solve_on(world());
    EXPECT_LE(largest_difference(shared, x), rounding) << m;
    EXPECT_EQ(largest_difference(shared, solve_on(mpi::Communicator())), 0.0) << m;
  }
}

TEST(SchurMatrix, ALiftOutweighsTheRoundingErrorsOfASingularOne) {
  SchurMatrix schur(world(), 70);
  EXPECT_FALSE(factorise_hilbert(schur, 0.0, 0.0));
  EXPECT_TRUE(factorise_hilbert(schur, 0.0, 1e-26));
}

TEST(ConjugateResiduals, FindsAFewTinyEigenvaluesOnceForAllRightSides) {
  Random random(6);
  int products = 0;
  const auto apply = [&](Vector t) {
    ++products;
    t[0] = 1e-12 * t[0] + 1e-13 * t[1];
    t[1] *= 1e-5;
    return t;
  };
  ConjugateResiduals krylov(world(), apply);
  for (const int most_products : {5, 3}) {
    const Vector x = draws(random, 40);
    const Vector right_side = apply(x);
    products = 0;
    EXPECT_LE(largest_difference(krylov.solve(right_side, 1e-20), x), 1e-7);
    EXPECT_LE(products, most_products);
  }
}

}  // namespace
}  // namespace hdsdp::methods::extended
