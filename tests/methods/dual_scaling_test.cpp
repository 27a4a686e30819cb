#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "methods/dual_scaling/line_search.hpp"
#include "methods/dual_scaling/newton.hpp"
#include "methods/dual_scaling/progress.hpp"
#include "methods/rig.hpp"

namespace hdsdp::testing {
namespace {

using cones::Scaling;
using constraints::DualPoint;
using methods::dual_scaling::Barrier;
using methods::dual_scaling::DualNewton;
using methods::dual_scaling::EmbeddingStep;
using methods::dual_scaling::StallRule;

constexpr double rounding = 1e-9;

// The figures of dual scaling at tau = 1, with Z = S^-1 and the residual R = -r I. The bounds on y are cones
// too, with slacks bound tau - y_i and bound tau + y_i.
struct Figures {
  Dense m, g, h, u;  // <A_i, Z A_j Z>, A(Z), A(Z R Z), A(Z C Z)
  double w, c_z, c_zrz, r_z, r_zrz;

  Figures(const Bench& bench, double bound) : m(bench.schur_matrix()) {
    const PlainProblem& problem = bench.problem;
    const Parts z = bench.slack_inverse();
    const Parts residual = bench.slack({{}, 0.0, -bench.point.r});
    g = problem.measure(z);
    h = problem.measure(bench.apply(residual));
    u = problem.measure(bench.apply(problem.c));
    w = inner(problem.c, bench.apply(problem.c));
    c_z = inner(problem.c, z);
    c_zrz = inner(problem.c, bench.apply(residual));
    r_z = inner(residual, z);
    r_zrz = inner(residual, bench.apply(residual));
    for (Index i = 0; i < m.rows; ++i) {
      for (const double sign : {1.0, -1.0}) {
        const double inverse = 1.0 / (bound - sign * bench.point.y[i]);
        m(i, i) += inverse * inverse;
        g(i) += sign * inverse;
        u(i) += sign * bound * inverse * inverse;
        w += bound * bound * inverse * inverse;
        c_z += bound * inverse;
      }
    }
  }
};

class DualScaling : public ::testing::Test {
 protected:
  static constexpr double bound = 3.0;  // near enough to matter
  static constexpr double mu = 0.4;

  // Throws std::bad_optional_access if M breaks down.
  DualNewton newton_at(Barrier& barrier) {
    EXPECT_TRUE(bench.load(Scaling::dual));
    EXPECT_TRUE(barrier.move_to(bench.point));
    return DualNewton::at(rig.context, barrier, mu).value();
  }

  Rig rig{Layout{.spread = true}};
  Bench& bench = rig.bench;
  const Dense b{bench.problem.b};
  const double r = bench.point.r;
};

TEST_F(DualScaling, TheStepSolvesItsEquationsForEveryBarrierParameter) {
  Barrier barrier(rig.context, bound, 0.0);
  const DualNewton newton = newton_at(barrier);
  const Figures f(bench, bound);
  for (const double inverse_mu : {1.0 / mu, 0.0, 40.0}) {
    const DualPoint step = newton.step(inverse_mu);
    const Dense d(step.y.whole());
    EXPECT_LT(distance(f.m * d, inverse_mu * b - f.g), rounding);
    EXPECT_EQ(step.r, 0.0);
    EXPECT_NEAR(newton.proximity(inverse_mu) / std::sqrt(inner(d, f.m * d)), 1.0, rounding);
  }
  EXPECT_NEAR(inner(b, Dense(newton.step(newton.nearest_inverse_mu()).y.whole())), 0.0, rounding);
  EXPECT_LT(distance(f.m * Dense(newton.feasibility_step().y.whole()), f.h), rounding);
  EXPECT_EQ(newton.feasibility_step().r, -r);
}

// The barrier is (penalty r - b'y) / mu - log det S - log r, and dS = dr I - A*dy.
TEST_F(DualScaling, TheBorderedStepSolvesTheBigMEquations) {
  constexpr double penalty = 50.0;
  Barrier barrier(rig.context, bound, penalty);
  const DualNewton newton = newton_at(barrier);
  const Figures f(bench, bound);
  const Dense border = 1.0 / r * f.h;
  for (const double inverse_mu : {1.0 / mu, 40.0}) {
    const DualPoint step = newton.step(inverse_mu);
    const Dense d(step.y.whole());
    EXPECT_LT(distance(f.m * d + step.r * border, inverse_mu * b - f.g), rounding);
    EXPECT_NEAR(inner(border, d) + (f.r_zrz + 1.0) / (r * r) * step.r,
                (1.0 - f.r_z) / r - penalty * inverse_mu, 1e3 * rounding);
    const Parts x = plus(bench.slack_inverse(), -1.0, bench.apply(bench.slack(step)));
    EXPECT_NEAR(
        newton.primal_trace(1.0 / inverse_mu, step) * inverse_mu / inner(bench.slack({{}, 0.0, 1.0}), x), 1.0,
        rounding);
  }
}

// The Newton equations of the embedding, at tau = 1 and kappa = mu:
//   mu M dy - (b + mu u) dtau = b - mu g + gamma mu h
//   b'(y + dy) - <C, X> - (kappa + dkappa) = 0,   X = mu Z (S - dS) Z,   dS = C dtau - A*dy + gamma R
//   mu dtau + dkappa = 0
TEST_F(DualScaling, TheEmbeddingsStepSolvesItsEquations) {
  Barrier barrier(rig.context, bound, 0.0);
  const DualNewton newton = newton_at(barrier);
  const Figures f(bench, bound);
  const Dense y(bench.point.y.whole());
  for (const double gamma : {0.0, 0.6, 1.0}) {
    const EmbeddingStep step = newton.embedding_step(mu, gamma);
    const Dense dy = Dense(step.projected.y.whole()) + step.tau * y;
    EXPECT_LT(distance(mu * (f.m * dy) - step.tau * (b + mu * f.u), b - mu * f.g + gamma * mu * f.h),
              rounding);
    const double c_x = mu * (f.c_z - f.w * step.tau + inner(f.u, dy) - gamma * f.c_zrz);
    EXPECT_NEAR(inner(b, y + dy) - c_x, mu + step.kappa, 1e3 * rounding);
    EXPECT_NEAR(mu * step.tau + step.kappa, 0.0, rounding);
    EXPECT_NEAR(step.projected.r + step.tau * r, -gamma * r, rounding);
  }
}

TEST_F(DualScaling, TheLineSearchTakesMostOfWhatThePotentialCanFall) {
  Barrier barrier(rig.context, bound, 0.0);
  const DualNewton newton = newton_at(barrier);
  const DualPoint step = newton.step(1.0 / mu);
  const double gain = barrier.objective(step);
  const double decrement = std::pow(newton.proximity(1.0 / mu), 2);
  const double boundary = barrier.longest_step(step, 30.0, 1e-6);
  std::vector<double> lengths;
  for (const double gap : {1.2 * std::abs(gain) * boundary, 1e9}) {
    ASSERT_TRUE(barrier.move_to(bench.point));
    const auto reduction = [&](double length) {
      return -gap / mu * std::log1p(-length * gain / gap) +
             barrier.evaluate(bench.point.moved(length, step)).value();
    };
    double most = 0.0;
    // The search keeps a fifth of the way clear of the boundary.
    for (int k = 1; k <= 16; ++k) most = std::max(most, reduction(0.05 * k * boundary));
    const double length = reduce_potential(barrier, {mu, gap}, step, decrement, decrement);
    EXPECT_LT(distance(Dense(barrier.point().y.whole()), Dense(bench.point.moved(length, step).y.whole())),
              rounding);
    ASSERT_TRUE(barrier.move_to(bench.point));
    EXPECT_GT(reduction(length), 0.8 * most);
    lengths.push_back(length);
  }
  // The logarithm of a small gap falls faster than its tangent, so it pays to go further.
  EXPECT_GT(lengths[0], 1.01 * lengths[1]);
}

// The iteration at which the rule ends a run whose gap stands still, or 100.
int stalls_at(bool has_successor, double gap, double mu_share, double error) {
  StallRule rule(has_successor);
  int iteration = 1;
  while (iteration < 100 && !rule.has_stalled(gap, std::pow(mu_share, iteration), error)) ++iteration;
  return iteration;
}

TEST(DualScalingStall, AFallingMuIsProgressOnlyFarFromTheSolution) {
  constexpr double none = methods::infinity;
  EXPECT_EQ(stalls_at(false, 5.0, 0.9, 0.5), 100);
  EXPECT_EQ(stalls_at(false, none, 0.9, none), 100);
  EXPECT_EQ(stalls_at(true, none, 0.9, none), 100);
  EXPECT_LT(stalls_at(false, 5.0, 1.0, 0.5), 40);
  EXPECT_LT(stalls_at(false, none, 1.0, none), 40);
  EXPECT_LT(stalls_at(false, 5.0, 0.9, 1e-6), 40);
  EXPECT_LT(stalls_at(true, 5.0, 0.9, 0.5), 12);
}

}  // namespace
}  // namespace hdsdp::testing
