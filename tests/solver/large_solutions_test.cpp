#include <cmath>
#include <utility>

#include "examples.hpp"
#include "support/units.hpp"

/// Feasible problems whose solutions are so large that they look like rays.
namespace hdsdp::testing {
namespace {

// P >= I and -A'P - PA >= I, with the entries of P as y.
PlainProblem stability_problem(const Dense& a) {
  const Index n = a.rows;
  PlainProblem problem({{ConeKind::psd, n}, {ConeKind::psd, n}});
  problem.c = {-1.0 * identity(n), -1.0 * identity(n)};
  for (Index col = 0; col < n; ++col) {
    for (Index row = col; row < n; ++row) {
      Dense p(n, n);
      p(row, col) = p(col, row) = 1.0;
      problem.add({-1.0 * p, transposed(a) * p + p * a}, 0.0);
    }
  }
  return problem;
}

// Each stage decays at rate `decay` and drives the one before it.
Dense cascade(Index stages, double decay, double gain) {
  Dense a = -decay * identity(stages);
  for (Index k = 1; k < stages; ++k) a(k - 1, k) = gain;
  return a;
}

TEST(LargeSolutions, AChainOfTenfoldStepsIsFeasible) {
  for (const Index length : {9, 15}) {
    const PlainProblem problem = geometric_chain(length, 10.0);
    expect_optimal({problem, 1.0}, solved(problem));
  }
}

TEST(LargeSolutions, NoMethodCallsALongChainInfeasible) {
  const PlainProblem problem = geometric_chain(60, 4.0);
  for (const Algorithm algorithm : named_algorithms) {
    const Result result = solved(problem, with_algorithm(algorithm));
    EXPECT_FALSE(to_string(result.status).ends_with("infeasible")) << name_of(algorithm);
    expect_earned(problem, result);
  }
}

TEST(LargeSolutions, ACascadeIsStableExactlyIfItsStagesAre) {
  for (const Index stages : {3, 5}) {
    const PlainProblem stable = stability_problem(cascade(stages, 0.75, 10.0));
    const Result result = solved(stable);
    EXPECT_TRUE(to_string(result.status).ends_with("optimal")) << to_string(result.status);
    expect_earned(stable, result);

    const PlainProblem unstable = stability_problem(cascade(stages, -0.75, 10.0));
    const Result refuted = solved(unstable);
    EXPECT_EQ(to_string(refuted.status), "dual_infeasible");
    expect_earned(unstable, refuted);
  }
}

// The bounded real lemma for x'' + 2 damping x' + x = u: feasible exactly if `bound` is at least the peak
// gain.
PlainProblem gain_problem(double damping, double bound) {
  Dense a(4, 4);
  a(0, 1) = a(1, 2) = 1.0;
  a(1, 0) = -1.0;
  a(1, 1) = -2.0 * damping;
  PlainProblem problem({{ConeKind::psd, 4}});
  problem.c = {diagonal_matrix({0.0, 0.0, bound, bound})};
  problem.c[0](0, 3) = problem.c[0](3, 0) = 1.0;
  for (const auto& [row, col] : {std::pair(0, 0), std::pair(1, 0), std::pair(1, 1)}) {
    Dense p(4, 4);
    p(row, col) = p(col, row) = 1.0;
    problem.add({transposed(a) * p + p * a}, 0.0);
  }
  return problem;
}

// Just below the peak gain, some y misses feasibility by far less than the tolerance.
TEST(LargeSolutions, AGainBoundIsFeasibleOnlyAboveThePeak) {
  constexpr double damping = 1e-3;
  const double peak = 1.0 / (2.0 * damping * std::sqrt(1.0 - damping * damping));
  for (const double margin : {1e-2, 1e-3}) {
    const PlainProblem above = gain_problem(damping, peak * (1.0 + margin));
    expect_optimal({above, 0.0}, solved(above));
    const Result below = solved(gain_problem(damping, peak * (1.0 - margin)));
    EXPECT_FALSE(to_string(below.status).ends_with("optimal")) << margin;
  }
}

}  // namespace
}  // namespace hdsdp::testing
