#include <gtest/gtest.h>

#include <limits>

#include "support/factored.hpp"
#include "verify/dimacs.hpp"
#include "verify/rays.hpp"

namespace hdsdp::testing {
namespace {

// Blocks of every kind, small and spread, with an X of rank three that is far from feasible.
DenseModel of_rank_three() {
  std::vector<Block> blocks = all_kinds();
  blocks.insert(blocks.end(), {{ConeKind::hermitian, 130}, {ConeKind::psd, 2}, {ConeKind::psd, 260}});
  DenseModel dense(blocks);
  dense.add_random(3);
  for (const unsigned seed : {2U, 3U}) dense.x = plus(dense.x, 1.0, DenseModel(blocks, seed).x);
  return dense;
}

TEST(Factors, ExpandToTheirProductsAndMeasureLikeThem) {
  const DenseModel dense = of_rank_three();
  const Problem problem = dense.problem();
  const verify::Assessment whole = verify::assess(world(), problem, spread(dense.blocks, dense.x), dense.y);
  ASSERT_GT(whole.dimacs[0], 1e-3);
  for (const Index one_in : {1, 3}) {
    const model::Point point{partitioned(dense.y), factored(dense.blocks, dense.x, [&](Index block) {
                               return block % one_in == 0;
                             })};
    EXPECT_EQ(point.x.blocks(), dense.blocks);
    const verify::Assessment result = verify::assess(world(), problem, point);
    for (std::size_t k = 0; k < 6; ++k) EXPECT_NEAR(result.dimacs[k], whole.dimacs[k], 1e-11) << k;
    EXPECT_NEAR(result.primal_objective, whole.primal_objective, 1e-9);
    EXPECT_EQ(result.dual_objective, whole.dual_objective);

    const Flat difference = plus(collect(model::expanded(world(), point.x)), -1.0, dense.x);
    EXPECT_LT(std::sqrt(dot(difference, difference)), 1e-11);
  }
}

// X_jj = 1 on a path whose edges reward X_j,j+1 = -1. Whole, X would take 320 GB.
TEST(Factors, AreMeasuredWithoutFormingTheBlock) {
  const Index n = 200'000;
  const mpi::Layout rows = uneven(n);
  Problem problem;
  problem.blocks = {{ConeKind::psd, n}};
  problem.b.assign(n, 1.0);
  problem.first_constraint = rows.first();
  for (Index j = 1; j < n; ++j) problem.c.add(0, j, j - 1, 1.0);
  model::Factor factor(rows, 2);
  mpi::Vector y(rows, -2.0);
  for (Index j = rows.first(); factor.holds(j); ++j) {
    problem.a.add(0, j, j, 1.0);
    problem.start.push_back(problem.a.size());
    factor.row(j)[0] = j % 2 == 0 ? 0.6 : -0.6;
    factor.row(j)[1] = j % 2 == 0 ? 0.8 : -0.8;
    if (j == 0 || j == n - 1) y[j - rows.first()] = -1.0;
  }
  model::Point point{y, {world(), problem.blocks, {{0, factor}}}};
  const verify::Assessment result = verify::assess(world(), problem, point);
  EXPECT_LT(result.worst, 1e-10);
  EXPECT_NEAR(result.primal_objective, -2.0 * (n - 1), 1e-8);

  if (factor.holds(n - 1)) point.x.factors.at(0).row(n - 1)[1] = std::numeric_limits<double>::quiet_NaN();
  EXPECT_EQ(verify::assess(world(), problem, point).worst, std::numeric_limits<double>::infinity());
}

TEST(Factors, AndAPartitionedYAreNormalisedAsRays) {
  DenseModel dense(all_kinds());
  for (const double b : {4.0, 0.0, 0.0}) dense.add(plus(dense.zero(), -1.0, dense.s), b, 0.0);
  dense.s = plus(dense.zero(), -1.0, dense.x);
  model::Point rays{partitioned({3.0, 0.0, 6.0}), factored(dense.blocks, dense.x)};
  for (const model::Role role : {model::Role::primal_ray, model::Role::dual_ray})
    EXPECT_LT(verify::normalise_ray(world(), dense.problem(), rays, role), 1e-13);
  EXPECT_EQ(rays.y.whole(), (Flat{0.25, 0.0, 0.5}));
  EXPECT_NEAR(dot(dense.c(), collect(model::expanded(world(), rays.x))), -1.0, 1e-14);
}

}  // namespace
}  // namespace hdsdp::testing
