#include "presolve/round_trip.hpp"

/// What presolve drops, and what it calls infeasible, is the same in any units.
namespace hdsdp::testing {
namespace {

constexpr ConeKind psd = ConeKind::psd;
constexpr ConeKind nonneg = ConeKind::nonneg;

// With the given C, and no constraint yet.
DenseModel with_cost(std::vector<Block> blocks, Flat cost) {
  DenseModel dense(std::move(blocks));
  dense.s = std::move(cost);
  return dense;
}

presolve::Reduction reduce(const DenseModel& dense) {
  return presolve::presolve(world(), dense.problem(), {});
}

TEST(Units, ASmallContradictionIsFoundBesideALargeRightSide) {
  for (const double size : {1e-12, 10.0}) {
    DenseModel empty = with_cost({{nonneg, 3}}, {1.0, 1.0, 1.0});
    empty.add({1.0, 2.0, 0.0}, 1e10, 0.0);
    DenseModel repeated = empty;
    empty.add({0.0, 0.0, 0.0}, size, 0.0);
    expect_verdict(empty, Status::primal_infeasible);
    repeated.add({0.0, 0.0, 1.0}, size, 0.0);
    repeated.add({0.0, 0.0, 1.0}, 2.0 * size, 0.0);
    expect_verdict(repeated, Status::primal_infeasible);
  }
}

TEST(Units, ASmallRayIsFoundBesideALargeCost) {
  for (const double size : {1e-12, 1.0}) {
    // The matrix is indefinite by a fifth of its diagonal, whose entries are 1e16 apart.
    for (const auto& [block, cost] : std::vector<std::pair<Block, Flat>>{{{nonneg, 1}, {-1.0}},
                                                                         {{ConeKind::free, 1}, {1.0}},
                                                                         {{ConeKind::soc, 2}, {1.0, 1.2}},
                                                                         {{psd, 2}, {0.0, 1.0, 1.0, 1e9}},
                                                                         {{psd, 2}, {1e-8, 1.2, 1.2, 1e8}}}) {
      Flat c = plus(Flat(cost.size(), 0.0), size, cost);
      c.insert(c.begin(), {1e10, 2e10});
      DenseModel dense = with_cost({{nonneg, 2}, block}, c);
      Flat row = dense.zero();
      row[0] = row[1] = 1.0;
      dense.add(row, 1.0, 0.0);
      expect_verdict(dense, Status::dual_infeasible);
    }
  }
}

TEST(Units, AnIdleCostThatIsSemidefiniteButForRoundingIsNoRay) {
  for (const double size : {1e-12, 1e12})
    EXPECT_FALSE(reduce(with_cost({{psd, 2}}, {size, size, size, size * (1.0 - 1e-14)})).verdict);
}

TEST(Units, ATrueRelationDoesNotHideAFalseOneAtItsPositions) {
  DenseModel dense({{nonneg, 4}});
  dense.add({1.0, 1.0, 1e-20, 0.0}, 1.0, 0.0);
  dense.add({1.0, 1.0, 2e-20, 0.0}, 1.0, 0.0);
  dense.add({1.0, -1.0, 0.0, 0.0}, 0.0, 0.0);
  dense.add({0.0, 0.0, 1.0, 1.0}, 1.0, 0.0);
  dense.add({1.0, -1.0, 1.0, 1.0}, 1.0, 0.0);
  EXPECT_EQ(reduce(dense).problem.constraints(), 4);
}

TEST(Units, RoundingNoiseInAZeroRightSideIsNoContradiction) {
  for (const double size : {1e-12, 1e12}) {
    DenseModel dense({{nonneg, 3}});
    dense.add({1.0, 1.0, 1.0}, size, 0.0);
    dense.add({1.0, -1.0, 0.0}, 0.0, 0.0);
    dense.add({0.3, -0.3, 0.0}, 1e-16 * size, 0.0);
    const presolve::Reduction reduction = reduce(dense);
    EXPECT_FALSE(reduction.verdict);
    EXPECT_EQ(reduction.problem.constraints(), 2);
  }
}

// The second free column is a multiple of the first, so its cost must be that multiple too.
TEST(Units, ACostLeftByEliminationIsJudgedByItsOwnTerms) {
  for (const double size : {1e-3, 1e12}) {
    for (const double miss : {1e-9, 1e-3}) {
      DenseModel dense =
          with_cost({{ConeKind::free, 2}, {nonneg, 3}}, {size, 3.0 * size * (1.0 + miss), 0.0, 1e9, 2e9});
      dense.add({1.0, 3.0, -1.0, 0.0, 0.0}, 1.0, 0.0);
      dense.add({0.0, 0.0, 0.0, 1.0, 1.0}, 1.0, 0.0);
      EXPECT_EQ(reduce(dense).verdict.has_value(), miss > 1e-7);
    }
  }
}

}  // namespace
}  // namespace hdsdp::testing
