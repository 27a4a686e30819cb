#include <gtest/gtest.h>

#include <cmath>

#include "methods/dual_scaling/newton.hpp"
#include "methods/rig.hpp"

namespace hdsdp::testing {
namespace {

using cones::Scaling;
using constraints::DualPoint;
using methods::dual_scaling::Barrier;
using methods::dual_scaling::DualNewton;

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

//   mu M dy - (b + mu u) dtau = b - mu g + gamma mu h
//   (b - mu u)'dy + mu (w + 1) dtau = mu - b'y + mu <C,Z> - gamma mu <C, Z R Z>
TEST_F(DualScaling, TheTauStepSolvesTheEmbeddingsEquations) {
  Barrier barrier(rig.context, bound, 0.0);
  const DualNewton newton = newton_at(barrier);
  const Figures f(bench, bound);
  const Dense y(bench.point.y.whole());
  for (const double gamma : {0.0, 0.6, 1.0}) {
    const double dtau = newton.tau_step(mu, gamma);
    const DualPoint step = newton.step((1.0 + dtau) / mu)
                               .moved(gamma, newton.feasibility_step())
                               .moved(dtau, newton.embedding_step());
    const Dense dy = Dense(step.y.whole()) + dtau * y;
    EXPECT_LT(distance(mu * (f.m * dy) - dtau * (b + mu * f.u), b - mu * f.g + gamma * mu * f.h), rounding);
    EXPECT_NEAR(inner(b - mu * f.u, dy) + mu * (f.w + 1.0) * dtau,
                mu - inner(b, y) + mu * f.c_z - gamma * mu * f.c_zrz, 1e3 * rounding);
  }
}

}  // namespace
}  // namespace hdsdp::testing
