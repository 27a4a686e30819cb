#include <algorithm>
#include <cmath>
#include <tuple>

#include "examples.hpp"
#include "support/units.hpp"

/// Seeded property tests: a change of units, order or company never changes a status, and changes the optimum
/// only as it must.
namespace hdsdp::testing {
namespace {

class Invariance : public ::testing::TestWithParam<std::tuple<Status, unsigned>> {
 protected:
  void SetUp() override {
    if (status != Status::optimal) problem = infeasible_problem(status, Sense::minimize, seed);
  }

  void TearDown() override {
    const Result result = solved(problem);
    EXPECT_EQ(to_string(result.status), to_string(status)) << result.advice;
    expect_earned(problem, result);
    if (status != Status::optimal) return;
    EXPECT_NEAR(result.primal_objective, optimum, 1e-5 * size);
    EXPECT_NEAR(result.dual_objective, optimum, 1e-5 * size);
  }

  void scale_optimum(double factor) {
    optimum *= factor;
    size *= factor;
  }

  // From 1e-10 to 1e10, and far from 1.
  double extreme_factor() {
    return std::pow(10.0, (seed % 2 == 0 ? 1.0 : -1.0) * (7.0 + 3.0 * random.number()));
  }

  Status status = std::get<0>(GetParam());
  unsigned seed = std::get<1>(GetParam());
  Random random{seed};
  Example example = planted({{ConeKind::psd, 4 + random.below(8)}, {ConeKind::soc, 3}, {ConeKind::nonneg, 5}},
                            5 + random.below(8), seed);
  PlainProblem problem = example.problem;
  double optimum = example.optimum;
  double size = 1.0 + std::abs(optimum);  // what the optimum's error is relative to
};

TEST_P(Invariance, UnderARotationOfABlock) {
  const Dense rotation = random.orthogonal(problem.blocks[0].size);
  const auto rotate = [&](Parts& matrix) {
    matrix[0] = symmetric_part(rotation * matrix[0] * transposed(rotation));
  };
  rotate(problem.c);
  std::ranges::for_each(problem.a, rotate);
}

TEST_P(Invariance, UnderAPermutationOfRowsLinesAndBlocks) {
  const PlainProblem original = problem;
  const std::vector<Index> order = random.permutation(std::ssize(problem.b));
  for (std::size_t i = 0; i < order.size(); ++i)
    std::tie(problem.a[i], problem.b[i]) = std::pair(original.a[order[i]], original.b[order[i]]);
  const Index n = problem.blocks[0].size;
  Dense permutation(n, n);
  for (Index row = 0; const Index col : random.permutation(n)) permutation(row++, col) = 1.0;
  const auto permute = [&](Parts& matrix) {
    matrix[0] = permutation * matrix[0] * transposed(permutation);
    std::ranges::reverse(matrix);
  };
  permute(problem.c);
  std::ranges::for_each(problem.a, permute);
  std::ranges::reverse(problem.blocks);
}

TEST_P(Invariance, UnderAScalingOfRows) {
  for (std::size_t i = 0; i < problem.b.size(); ++i)
    scale_row(problem, i, (i % 2 == 0 ? 1.0 : -1.0) * power_of_ten(random, 6.0));
}

TEST_P(Invariance, UnderAScalingOfBlocks) {
  for (std::size_t k = 0; k < problem.blocks.size(); ++k)
    scale_lines(problem, k, std::vector(problem.blocks[k].size, power_of_ten(random, 3.0)));
}

TEST_P(Invariance, UnderAScalingOfLines) { scale_all_lines(problem, random, 3.0); }

TEST_P(Invariance, UnderAScalingOfB) {
  const double factor = extreme_factor();
  scale_b(problem, factor);
  scale_optimum(factor);
}

TEST_P(Invariance, UnderAScalingOfC) {
  const double factor = extreme_factor();
  scale_c(problem, factor);
  scale_optimum(factor);
}

TEST_P(Invariance, BesideAnUnrelatedProblemInOtherUnits) {
  Example other = planted({{ConeKind::psd, 4}}, 3, seed + 100);
  const double factor = std::pow(10.0, 7.0 + 2.0 * random.number());
  (seed % 2 == 0 ? scale_b : scale_c)(other.problem, factor);
  add_unrelated(problem, other.problem);
  optimum += factor * other.optimum;
  size += factor * std::abs(other.optimum);
}

INSTANTIATE_TEST_SUITE_P(Seeds, Invariance,
                         ::testing::Combine(::testing::Values(Status::optimal, Status::primal_infeasible,
                                                              Status::dual_infeasible),
                                            ::testing::Range(11U, 17U)));

}  // namespace
}  // namespace hdsdp::testing
