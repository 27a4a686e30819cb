#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "solver/examples.hpp"
#include "support/thrown.hpp"

namespace hdsdp::testing {
namespace {

Options extended() {
  Options options;
  options.precision = Precision::double_double;
  options.tolerance = 1e-12;
  options.threads = 1;
  return options;
}

const Example& small() {
  static const Example one = planted({{ConeKind::psd, 6}, {ConeKind::soc, 3}, {ConeKind::nonneg, 4}}, 9, 7);
  return one;
}

// Large enough for the ranks to share M.
const Example& large() {
  static const Example one = planted({{ConeKind::psd, 24}, {ConeKind::nonneg, 5}}, 100, 3);
  return one;
}

void expect_twelve_digits(const Example& example, const Result& result,
                          const mpi::Communicator& comm = world()) {
  expect_optimal(example, result, comm);
  EXPECT_NEAR(result.dual_objective, example.optimum, 1e-11 * (1.0 + std::abs(example.optimum)));
  EXPECT_EQ(result.algorithm, "primal-dual-double-double");
}

TEST(DoubleDouble, ReachesTwelveDigitsInEveryConeWithAndWithoutPresolve) {
  const Example example = planted({{ConeKind::psd, 4},
                                   {ConeKind::hermitian, 3},
                                   {ConeKind::soc, 4},
                                   {ConeKind::nonneg, 3},
                                   {ConeKind::free, 2}},
                                  10, 2);
  Options options = extended();
  for (const bool presolve : {true, false}) {
    options.presolve = presolve;
    expect_twelve_digits(example, solved(example.problem, options));
  }
}

TEST(DoubleDouble, SharesMOverRanksAndThreads) {
  Options options = extended();
  options.threads = 2;
  const Result result = solved(large().problem, options);
  expect_twelve_digits(large(), result);
  const Forecast plan = forecast(world().handle(), large().problem.share(world()), options, world().size());
  EXPECT_EQ(plan.grid_columns, std::min(world().size(), 4));
  const auto [least, most] = std::ranges::minmax(result.profile.at("schur_flops"));
  EXPECT_GT(most, world().size() > 1 ? least : 0.0);
}

TEST(DoubleDouble, MoreRanksThanRows) {
  const Example example = path_eigenvalue(5);
  expect_twelve_digits(example, solved(example.problem, extended()));
}

TEST(DoubleDouble, DependentAndEmptyConstraintsNeedNoPresolve) {
  Options options = extended();
  options.presolve = false;
  Example example = small();
  example.problem.add(example.problem.a[0], example.problem.b[0]);
  example.problem.add(zeros(example.problem.blocks), 0.0);
  expect_twelve_digits(example, solved(example.problem, options));
  for (const Index row : {9, 10}) {
    PlainProblem contradictory = example.problem;
    contradictory.b[row] += 1.0;
    const Result result = solved(contradictory, options);
    EXPECT_EQ(to_string(result.status), "primal_infeasible") << row;
    expect_earned(contradictory, result);
  }
}

TEST(DoubleDouble, CertifiesBothKindsOfInfeasibility) {
  PlainProblem negative_trace = small().problem;
  negative_trace.add(negative_trace.slack({}, 0.0, 1.0), -1.0);
  PlainProblem unbounded({{ConeKind::psd, 2}});
  unbounded.c[0](0, 1) = unbounded.c[0](1, 0) = -1.0;
  unbounded.add({diagonal_matrix({1.0, -1.0})}, 1.0);
  for (const auto& [problem, status] :
       {std::pair{negative_trace, "primal_infeasible"}, {unbounded, "dual_infeasible"}}) {
    const Result result = solved(problem, extended());
    EXPECT_EQ(to_string(result.status), status);
    EXPECT_GT(result.iterations, 0);
    expect_earned(problem, result);
  }
}

TEST(DoubleDouble, WithoutXItEarnsTheBound) {
  Options options = extended();
  options.primal = false;
  const Result result = solved(small().problem, options);
  EXPECT_EQ(to_string(result.status), "bound_only");
  EXPECT_TRUE(result.x.empty());
  EXPECT_NEAR(result.dual_objective, small().optimum, 1e-10);
}

TEST(DoubleDouble, APointFromDoubleSavesIterationsAndAUselessOneStillWorks) {
  const auto iterations_from = [](std::optional<StartingPoint> start) {
    Session session;
    session.start = std::move(start);
    const Result result = solved(small().problem, extended(), session);
    expect_twelve_digits(small(), result);
    return result.iterations;
  };
  const Result near = solved(small().problem);
  const int cold = iterations_from(std::nullopt);
  EXPECT_LT(iterations_from(StartingPoint{near.y, near.x, {}}), 0.7 * cold);
  iterations_from(StartingPoint{near.y, {}, {}});
  for (const double size : {1e3, 1e30, 1e80})
    iterations_from(StartingPoint{(size * Random(1).matrix(9)).values, {}, {}});
}

TEST(DoubleDouble, EachLimitSavesAPointFromWhichOtherRanksGoOnUnchanged) {
  const Result whole = solved(large().problem, extended());
  const mpi::Communicator fewer = world().split(world().is_root() ? 0 : 1);
  for (const Status status : {Status::iteration_limit, Status::time_limit, Status::interrupted}) {
    Options options = extended();
    Session stopping;
    Session resuming;
    stopping.save = [&](const Checkpoint& checkpoint) { resuming.resume = checkpoint; };
    if (status == Status::iteration_limit) options.max_iterations = whole.iterations - 3;
    if (status == Status::time_limit) options.time_limit = 0.0;
    if (status == Status::interrupted)
      stopping.stop_requested = [] { return world().rank() + 1 == world().size(); };
    const Result stopped = solved(large().problem, options, stopping);
    EXPECT_EQ(to_string(stopped.status), to_string(status));
    expect_earned(large().problem, stopped);
    ASSERT_TRUE(resuming.resume.has_value());
    if (status != Status::iteration_limit) continue;
    const Result resumed = solved(large().problem, extended(), resuming, fewer);
    expect_twelve_digits(large(), resumed, fewer);
    EXPECT_EQ(resumed.resumed_from, options.max_iterations);
    EXPECT_EQ(resumed.y, whole.y);
  }
}

// A tolerance that no point in double meets leads through both paths.
TEST(DoubleDouble, ResumesOnEitherPathAndKeepsItsBestPoint) {
  Options options = extended();
  options.tolerance = 1e-19;
  std::vector<Checkpoint> saved;
  Session session;
  session.checkpoint_interval = 0.0;
  session.save = [&](const Checkpoint& checkpoint) { saved.push_back(checkpoint); };
  const Result whole = solved(small().problem, options, session);
  EXPECT_EQ(to_string(whole.status), "near_optimal");
  ASSERT_EQ(saved.back().vectors.at("is_balancing"), std::vector{1.0});
  for (const std::size_t at : {saved.size() / 3, saved.size() - 1}) {
    Session resuming;
    resuming.resume = saved[at];
    const Result result = solved(small().problem, options, resuming);
    EXPECT_EQ(to_string(result.status), "near_optimal");
    for (const double error : result.dimacs) EXPECT_LE(std::abs(error), 1e-14);
  }
  Session damaged;
  damaged.resume = saved.back();
  damaged.resume->vectors.at("best_X_low").pop_back();
  EXPECT_TRUE(mentions(thrown<InputError>([&] { solved(small().problem, options, damaged); }), "checkpoint"));
}

TEST(DoubleDouble, ThePlanFallsWithRanksAndWhatIsTooLargeIsRefused) {
  const auto plan = [](Index order, int ranks) {
    return forecast(world().handle(), cycle_cut(order), extended(), ranks);
  };
  EXPECT_LT(plan(801, 8).bytes_per_rank, plan(801, 1).bytes_per_rank);
  EXPECT_LT(plan(801, 8).seconds_per_iteration, plan(801, 1).seconds_per_iteration);
  EXPECT_TRUE(mentions(thrown<InputError>([&] { plan(2001, 1); }), "blocks of order up to"));
  EXPECT_TRUE(mentions(thrown<InputError>([&] { plan(9001, 1); }), "constraints"));
  Options options = extended();
  options.memory_limit = 100.0;
  EXPECT_TRUE(
      mentions(thrown<ResourceError>([&] { solve(world().handle(), cycle_cut(801), options); }), "MiB"));
}

TEST(DoubleDouble, OptionsThatItWouldIgnoreAreRefused) {
  const std::vector<std::function<void(Options&)>> changes{
      [](Options& o) { o.algorithm = Algorithm::hdsdp; },
      [](Options& o) { o.algorithm = Algorithm::dsdp; },
      [](Options& o) { o.schur_solver = SchurSolver::cg; },
      [](Options& o) { o.block_size = 64; },
      [](Options& o) { o.primal_dual.direction = Direction::nt; },
      [](Options& o) { o.primal_dual.predictor_corrector = false; },
      [](Options& o) { o.primal_dual.step_fraction = 0.5; }};
  for (const auto& change : changes) {
    Options options = extended();
    change(options);
    EXPECT_TRUE(mentions(thrown<InputError>([&] { solved(small().problem, options); }), "double-double"));
  }
}

}  // namespace
}  // namespace hdsdp::testing
