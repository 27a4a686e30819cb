#include <algorithm>
#include <cmath>

#include "examples.hpp"
#include "support/thrown.hpp"

namespace hdsdp::testing {
namespace {

Parts parts_from(const std::vector<Block>& blocks, std::span<const double> flat) {
  Parts parts = zeros(blocks);
  for (Dense& part : parts) {
    std::ranges::copy(flat.first(part.values.size()), part.values.begin());
    flat = flat.subspan(part.values.size());
  }
  return parts;
}

void fill_plainly(const PlainProblem& problem, const SchurRows& request) {
  const Parts p = parts_from(problem.blocks, request.p);
  const Parts q = parts_from(problem.blocks, request.q);
  for (std::size_t k = 0; k < request.rows.size(); ++k) {
    Parts product = problem.a[request.rows[k]];
    for (std::size_t b = 0; b < product.size(); ++b) {
      if (problem.blocks[b].is_matrix()) {
        product[b] = p[b] * product[b] * q[b];
      } else {
        product[b] = diagonal_matrix(p[b].values) * diagonal_matrix(q[b].values) * product[b];
      }
    }
    std::ranges::copy(problem.measure(product).values, &request.values[k * problem.b.size()]);
  }
}

// Without refinement, any error in the caller's M or in its translation would show in the iterates.
TEST(UserRows, GiveTheSameIteratesAsTheSolversOwnOnScaledData) {
  Example example = planted({{ConeKind::nonneg, 3}, {ConeKind::psd, 5}, {ConeKind::psd, 3}}, 8, 21);
  for (Dense& part : example.problem.a[2]) part = 500.0 * part;
  example.problem.b[2] *= 500.0;
  for (const Algorithm algorithm : {Algorithm::hdsdp, Algorithm::primal_dual}) {
    Options options = with_algorithm(algorithm);
    options.presolve = false;
    options.primal_dual.correct_primal = false;
    Index rows = 0;
    Session session;
    session.schur_rows = [&](const SchurRows& request) {
      rows += std::ssize(request.rows);
      fill_plainly(example.problem, request);
    };
    const Result own = solved(example.problem, options);
    const Result hooked = solved(example.problem, options, session);
    expect_optimal(example, hooked);
    EXPECT_GE(world().sum(rows), 8 * hooked.iterations);
    for (const int k : {0, 1, 2}) {
      const double expected = own.history.at(k).dual_objective;
      EXPECT_NEAR(hooked.history.at(k).dual_objective, expected, 1e-6 * (1.0 + std::abs(expected)));
    }
  }
}

TEST(UserRows, AreRefusedWhereTheirFormulaDoesNotHold) {
  Session session;
  session.schur_rows = [](const SchurRows&) { ADD_FAILURE(); };
  const Example cone = planted({{ConeKind::soc, 4}}, 2, 3);
  EXPECT_TRUE(mentions(thrown<InputError>([&] { solved(cone.problem, {}, session); }), "psd and nonneg"));
  Options options;
  options.primal_dual.direction = Direction::aho;
  EXPECT_TRUE(
      mentions(thrown<InputError>([&] { solved(cycle_theta(5).problem, options, session); }), "hkm or nt"));
}

TEST(Auto, TriesEveryMethodAndKeepsTheBestPointWhenTheToleranceIsOutOfReach) {
  const Example example = planted({{ConeKind::psd, 6}}, 9, 5);
  Options options;
  options.tolerance = 1e-17;
  options.max_iterations = 5000;
  const Result all = solved(example.problem, options);
  options.algorithm = Algorithm::primal_dual;
  const Result one = solved(example.problem, options);
  const auto worst = [](const Result& result) {
    return std::abs(std::ranges::max(result.dimacs, {}, [](double e) { return std::abs(e); }));
  };
  EXPECT_EQ(all.status, Status::near_optimal);
  EXPECT_TRUE(all.algorithm.starts_with("primal-dual+hdsdp")) << all.algorithm;
  EXPECT_EQ(one.algorithm, "primal-dual");
  EXPECT_LE(worst(all), std::max(worst(one), 1e-13));
  EXPECT_FALSE(all.advice.empty());
}

TEST(Auto, TakesDualScalingForALargeCutUnlessXHasRankOne) {
  Problem problem = cycle_cut(3001);
  EXPECT_EQ(forecast(world().handle(), problem, {}, 1).algorithm, "hdsdp");
  for (double& value : problem.c.value) value = std::abs(value);
  EXPECT_EQ(forecast(world().handle(), problem, {}, 1).algorithm, "primal-dual");
}

// After Liu and Pataki: each of the first rows forces more of X to zero once the earlier ones have, and the
// next asks for a negative trace. Mixing the rows and the basis hides that, and leaves only very long
// certificates.
TEST(Auto, CertifiesAHiddenStaircaseOfFaces) {
  constexpr Index n = 8;
  Random random(4);
  std::vector<Dense> steps;
  for (const auto& [first, last] : {std::pair(0, 2), std::pair(2, 4), std::pair(4, 6)}) {
    Dense a = 5.0 * random.symmetric(n);
    for (Index j = first; j < n; ++j) {
      for (Index i = first; i < n; ++i) a(i, j) = i == j && i < last ? 1.0 : 0.0;
    }
    steps.push_back(a);
  }
  Dense last = steps.back();
  for (const Index i : {6, 7}) last(i, i) = 1.0;
  steps.back() = last;
  const Dense basis = identity(n) + random.matrix(n, n);
  PlainProblem problem({{ConeKind::psd, n}});
  problem.c = {identity(n)};
  for (int row = 0; row < 3; ++row) {
    const Dense mix = random.matrix(3);
    const Dense sum = mix(0) * steps[0] + mix(1) * steps[1] + mix(2) * steps[2];
    problem.add({symmetric_part(transposed(basis) * sum * basis)}, -mix(2));
  }
  const Result result = solved(problem);
  EXPECT_EQ(result.status, Status::primal_infeasible);
  expect_earned(problem, result);
}

// The request stands from the start, but the first to ask for it is a solve.
TEST(MatrixFree, ALongSolveStopsOnRequestAndSavesTheLastIterate) {
  const Example example = planted({{ConeKind::psd, 14}}, 70, 11);
  for (const Algorithm algorithm : {Algorithm::hdsdp, Algorithm::primal_dual}) {
    Options options = with_algorithm(algorithm);
    options.schur_solver = SchurSolver::matrix_free;
    options.petsc_options =
        "-ksp_rtol 1e-30 -ksp_atol 0 -ksp_max_it 150 -ksp_type richardson -ksp_richardson_scale 0.02";
    int polls = 0;
    int saves = 0;
    Session session;
    session.stop_requested = [&] { return ++polls > 0; };
    session.save = [&](const Checkpoint& checkpoint) { saves += checkpoint.iteration == 0 ? 1 : 0; };
    const Result result = solved(example.problem, options, session);
    EXPECT_EQ(result.status, Status::interrupted);
    EXPECT_EQ(result.iterations, 0);
    EXPECT_EQ(saves, 1);
  }
}

}  // namespace
}  // namespace hdsdp::testing
