#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "examples.hpp"
#include "support/dense_model.hpp"

namespace hdsdp::testing {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// Rank 0 holds the constraints.
void add_constraint(Problem& problem, const Entries& entries, double b) {
  problem.b.push_back(b);
  if (!world().is_root()) {
    problem.first_constraint = problem.constraints();
    return;
  }
  for (Index k = 0; k < entries.size(); ++k)
    problem.a.add(entries.block[k], entries.row[k], entries.col[k], entries.value[k]);
  problem.start.push_back(problem.a.size());
}

Entries diagonal(const std::vector<double>& values) {
  Entries entries;
  for (Index j = 0; j < std::ssize(values); ++j) entries.add(0, j, j, values[j]);
  return entries;
}

// min <C,X> with C = [2 1; 1 2] and 3 trace(X) = 1. The optimum is 1/3, at y = 1/3 and X = [1 -1; -1 1] / 6.
Problem one_third() {
  Problem problem;
  problem.blocks = {{ConeKind::psd, 2}};
  problem.c = diagonal({2, 2});
  problem.c.add(0, 1, 0, 1.0);
  add_constraint(problem, diagonal({3, 3}), 1.0);
  return problem;
}

Result proved(const Problem& problem, Status status, std::vector<double> y, const Flat& x = {}) {
  Result result;
  result.status = status;
  result.y = std::move(y);
  if (!x.empty()) result.x = spread(problem.blocks, x);
  prove_bounds(world().handle(), problem, result);
  return result;
}

Result verified(const Problem& problem, Options options = {}) {
  options.verify = true;
  return solve(world().handle(), problem, options);
}

// The sign of 3 bound - 1 is exact, since fma rounds once.
void expect_one_third_within(const Result& result) {
  EXPECT_LE(std::fma(3.0, result.verified_lower, -1.0), 0.0);
  EXPECT_GE(std::fma(3.0, result.verified_upper, -1.0), 0.0);
}

TEST(Bounds, HoldFromPointsOnEitherSideOfTheBoundary) {
  const Problem problem = one_third();
  for (const double size : {0.0, 6e-17, 2e-16, 1e-15, 1e-14, 1e-9, 1e-3}) {
    for (const double error : {size, -size}) {
      const double sixth = 1.0 / 6;
      const Result result =
          proved(problem, Status::optimal, {1.0 / 3 + error}, {sixth, error - sixth, error - sixth, sixth});
      expect_one_third_within(result);
      EXPECT_GT(result.verified_lower, 1.0 / 3 - 1e-13 - 2 * size);
      // An X that is not clearly inside the cone takes another solve, to the usual tolerance.
      EXPECT_LT(result.verified_upper, 1.0 / 3 + (error >= 1e-14 ? 1e-13 + 4 * size : 1e-6));
      // Inside the cone, but with an objective below the optimum since the trace is too small.
      expect_one_third_within(proved(problem, Status::optimal, {0.0}, {0.1, size - 0.1, size - 0.1, 0.1}));
    }
  }
}

TEST(Bounds, AFalseStatusProvesNothingFalse) {
  const Problem problem = one_third();
  for (const Status status : {Status::primal_infeasible, Status::dual_infeasible, Status::iteration_limit}) {
    for (const double value : {0.0, 1.0, -1.0, 1e-310, 1e308, infinity, std::nan("")})
      expect_one_third_within(proved(problem, status, {value}, {value, -value, -value, value}));
  }
}

TEST(Bounds, AreNotSoughtUnlessAskedFor) {
  const Result result = solve(world().handle(), one_third());
  EXPECT_TRUE(std::isnan(result.verified_lower) && std::isnan(result.verified_upper));
  EXPECT_FALSE(result.profile.contains("seconds_verification"));
}

TEST(Bounds, WithoutXOnlyTheDualSideIsProved) {
  Options options;
  options.primal = false;
  const Result result = verified(one_third(), options);
  expect_one_third_within(result);
  EXPECT_NEAR(result.verified_lower, 1.0 / 3, 1e-6);
  EXPECT_EQ(result.verified_upper, infinity);
}

TEST(Bounds, ASparseSlackAndASpreadXGiveBothSides) {
  constexpr Index order = 641;
  const Result result = verified(cycle_cut(order));
  const double optimum = cycle_cut_optimum(order);
  EXPECT_LT(result.verified_lower, optimum);
  EXPECT_GT(result.verified_upper, optimum);
  EXPECT_LT(result.verified_upper - result.verified_lower, 1e-6 * optimum);
}

TEST(Bounds, AStoppedRunStillBoundsTheOptimum) {
  Options options;
  options.max_iterations = 1;
  const Result result = verified(cycle_cut(9), options);
  EXPECT_EQ(result.status, Status::iteration_limit);
  EXPECT_LT(result.verified_lower, cycle_cut_optimum(9));
  EXPECT_GT(result.verified_upper, cycle_cut_optimum(9));
  EXPECT_LT(result.verified_upper, infinity);
}

// min x0 + 2 x1 + 5 x2 with x0 + x1 - x2 = 1 and x0 = 2 x2 has the optimum 2, at y = (2, 2) among others.
// Neither constraint has coefficients of one sign, so neither raises the diagonal of S.
TEST(Bounds, AnInfeasibleYIsMovedTowardTheSolutionOfATighterProblem) {
  Problem problem;
  problem.blocks = {{ConeKind::nonneg, 3}};
  problem.c = diagonal({1, 2, 5});
  add_constraint(problem, diagonal({1, 1, -1}), 1.0);
  add_constraint(problem, diagonal({-1, 0, 2}), 0.0);
  const Result result = proved(problem, Status::optimal, {2.0 + 1e-8, 2.0});
  EXPECT_LE(result.verified_lower, 2.0);
  EXPECT_GT(result.verified_lower, 2.0 - 1e-6);
}

// min x0 + x1 with x0 - x1 = 1 has the optimum 1, and -1 <= y <= 1.
TEST(Bounds, AYThatIsFurtherOutThanTheFeasibleSetIsWideGivesABound) {
  Problem problem;
  problem.blocks = {{ConeKind::nonneg, 2}};
  problem.c = diagonal({1, 1});
  add_constraint(problem, diagonal({1, -1}), 1.0);
  const Result result = proved(problem, Status::stalled, {5.0});
  EXPECT_LE(result.verified_lower, 1.0);
  EXPECT_GT(result.verified_lower, 0.9);
}

TEST(Bounds, PointsOnTheBoundaryOfEveryConeGiveBothSides) {
  for (const Sense sense : {Sense::minimize, Sense::maximize}) {
    DenseModel model(all_kinds());
    model.sense = sense;
    model.offset = 3.0;
    model.add_random(6);
    const double optimum = dot(model.c(), model.x) + model.offset;
    const Result result = proved(model.problem(), Status::optimal, model.y, model.x);
    // The data are rounded, and that moves the optimum.
    EXPECT_LT(result.verified_lower, optimum + 1e-13);
    EXPECT_GT(result.verified_upper, optimum - 1e-13);
    EXPECT_LT(result.verified_upper - result.verified_lower, 1e-5);
  }
}

// min 2 X01 + X11 with X00 = b. The optimum is -b, but for b < 0 there is no X.
TEST(Bounds, HoldWhereTheLastBitDecidesFeasibility) {
  constexpr double least = std::numeric_limits<double>::denorm_min();
  for (const double b : {0.0, least, -least}) {
    Problem problem;
    problem.blocks = {{ConeKind::psd, 2}};
    problem.c = diagonal({0, 1});
    problem.c.add(0, 1, 0, 1.0);
    add_constraint(problem, diagonal({1}), b);
    const double optimum = b < 0.0 ? infinity : -b;
    const Result result = proved(problem, Status::optimal, {-2.0}, {1e-20, 0.0, 0.0, 1e-20});
    EXPECT_LE(result.verified_lower, optimum);
    EXPECT_GT(result.verified_lower, -1e-300);
    EXPECT_GE(result.verified_upper, optimum);
  }
}

TEST(Bounds, ARayProvesAnInfiniteOptimum) {
  for (const Sense sense : {Sense::minimize, Sense::maximize}) {
    Problem empty;
    empty.sense = sense;
    empty.blocks = {{ConeKind::psd, 2}};
    Problem unbounded = empty;
    empty.c.add(0, 1, 0, 1.0);
    add_constraint(empty, diagonal({3, 3}), -1.0);
    unbounded.c = diagonal({-empty.sign(), -empty.sign()});
    add_constraint(unbounded, diagonal({3, -7}), 1.0);
    for (const auto& [problem, optimum] : {std::pair(empty, infinity), std::pair(unbounded, -infinity)}) {
      const Result result = verified(problem);
      EXPECT_EQ(result.verified_lower, problem.sign() * optimum);
      EXPECT_EQ(result.verified_upper, problem.sign() * optimum);
    }
  }
}

TEST(Bounds, AnXOfAnotherRankCountIsRefused) {
  const Problem problem = one_third();
  Result result;
  result.x = BlockMatrix(problem.blocks, 0, world().size() + 1);
  EXPECT_THROW(prove_bounds(world().handle(), problem, result), InputError);
}

}  // namespace
}  // namespace hdsdp::testing
