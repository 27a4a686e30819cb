#include "linalg/dense.hpp"
#include "presolve/round_trip.hpp"

/// A sum of squares in a basis with spare powers, which facial reduction removes one after another.
namespace hdsdp::testing {
namespace {

constexpr double root = 0.7;

// min X_00 with z' X z = (x - root)^2 in all but the constant term, z = (1, x, ..., x^(order - 1)). S is the
// Hankel matrix of the moments of a measure with the given variance about the root. Row k is multiplied by
// unit^k.
DenseModel spare_powers(Index order, double variance, double unit) {
  DenseModel dense({{ConeKind::psd, order}});
  dense.s = dense.zero();
  const Flat moments{1.0, root, root * root + variance};
  for (Index j = 0; j < 2; ++j) {
    for (Index i = j; i < 2; ++i) dense.set(dense.s, 0, i, j, moments[i + j]);
  }
  dense.set(dense.s, 0, 2, 0, moments[2]);
  for (Index k = 1; k < 2 * order - 1; ++k) {
    const double factor = std::pow(unit, k);
    Flat a = dense.zero();
    for (Index i = std::max<Index>(0, k - order + 1); 2 * i <= k; ++i) dense.set(a, 0, k - i, i, factor);
    dense.add(a, factor * (k == 1 ? -2.0 * root : k == 2 ? 1.0 : 0.0), k <= 2 ? -moments[k] / factor : 0.0);
  }
  return dense;
}

Flat restored_y(const DenseModel& dense) {
  const presolve::Reduction reduction = presolve::presolve(world(), dense.problem(), {});
  EXPECT_EQ(reduction.problem.blocks, (std::vector<Block>{{ConeKind::psd, 2}}));
  return reduction.postsolve.restore(reduction.postsolve.reduce(point_of(dense.y)), presolve::Role::solution)
      .y.whole();
}

bool has_definite_slack(const DenseModel& dense, const Flat& y) {
  Flat s = dense.c();
  for (std::size_t i = 0; i < y.size(); ++i) s = plus(s, -y[i], dense.a[i]);
  return linalg::cholesky(linalg::Matrix(s.data(), dense.blocks[0].size, dense.blocks[0].size));
}

TEST(FaceChain, AnInteriorPointStaysInteriorAndGetsTheMomentsOfTheRoot) {
  for (const double unit : {1.0, -0.003, 70.0}) {
    const DenseModel dense = spare_powers(7, 1e-9, unit);
    const Flat y = restored_y(dense);
    EXPECT_TRUE(has_definite_slack(dense, y));
    for (Index k = 1; k <= std::ssize(y); ++k)
      EXPECT_NEAR(-y[k - 1] * std::pow(unit, k), std::pow(root, k), 1e-5);
  }
}

TEST(FaceChain, APointOnTheBoundaryOrJustOutsideEndsWithinTheTolerance) {
  for (const double variance : {0.0, -1e-9}) {
    const DenseModel dense = spare_powers(7, variance, 3.0);
    EXPECT_LT(verify::assess(world(), dense.problem(), {}, restored_y(dense)).worst, within_tolerance);
  }
}

// This entry of C spoils the Hankel structure, so no flat extension exists, and y grows.
TEST(FaceChain, LargeMultipliersAreKeptWhereSIsFormedExactly) {
  DenseModel dense = spare_powers(5, 1e-9, 1.0);
  dense.set(dense.s, 0, 3, 0, 1.0);
  const Flat y = restored_y(dense);
  EXPECT_TRUE(has_definite_slack(dense, y));
  EXPECT_GT(std::abs(y.back()), 1e9);
}

}  // namespace
}  // namespace hdsdp::testing
