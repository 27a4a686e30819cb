#include "verify/rigorous/ball.hpp"

#include <gtest/gtest.h>

#include <array>
#include <cfenv>
#include <cmath>
#include <cstdint>
#include <limits>
#include <random>
#include <vector>

#include "verify/rigorous/equations.hpp"

namespace hdsdp::verify {
namespace {

__extension__ using Exact = __int128;

constexpr double largest = std::numeric_limits<double>::max();
constexpr double least = std::numeric_limits<double>::denorm_min();

// Factors of 53 bits times 2^exponent, so that the exact sum is a whole multiple of 2^(2 exponent). Every
// second product nearly cancels the one before it, and two partial sums are joined as those of ranks are.
TEST(Ball, HoldsTheExactSumOfProducts) {
  std::mt19937_64 random(1);
  for (const int exponent : {0, 400, -520, -545, -570, -590}) {
    for (int trial = 0; trial < 200; ++trial) {
      std::array<BallSum, 2> parts;
      Exact exact = 0;
      for (int pair = 0; pair < 20; ++pair) {
        const std::int64_t a = static_cast<std::int64_t>(random()) >> 11;
        const std::int64_t b = static_cast<std::int64_t>(random()) >> (11 + random() % 40);
        for (const std::int64_t factor : {a, trial % 3 - a}) {
          exact += Exact{factor} * b;
          parts[random() % 2].add(std::ldexp(factor, exponent), std::ldexp(b, exponent));
        }
      }
      parts[0].add(parts[1]);
      const Ball sum = parts[0].result();
      EXPECT_TRUE(static_cast<Exact>(std::ldexp(sum.lower(), -2 * exponent)) <= exact) << exponent;
      EXPECT_TRUE(static_cast<Exact>(std::ldexp(sum.upper(), -2 * exponent)) >= exact) << exponent;
      // A plain sum would be off by 2^50.
      EXPECT_LE(sum.radius, std::ldexp(256.0, 2 * exponent) + 100 * least);
    }
  }
}

TEST(Ball, RoundsOutwardOnlyWhereItMust) {
  EXPECT_EQ(add_up(1.0, 2.0), 3.0);
  EXPECT_GT(add_up(1.0, least), 1.0);
  EXPECT_LT(add_down(1.0, -least), 1.0);
  EXPECT_GT(multiply_up(least, least), 0.0);
  EXPECT_GT(scale_up(1.0, -2000), 0.0);
  EXPECT_GE(scale_up(5 * least, -1), 3 * least);
  EXPECT_GT(norm_up(std::array{1.0, least}), 1.0);
  EXPECT_LT(norm_up(std::array{3e300, 4e300}), 5.0001e300);
  EXPECT_GT(norm_up(std::array{3e-300, 4e-300}), 4.9999e-300);
}

TEST(Ball, AnOverflowBoundsNothing) {
  BallSum sum;
  for (const double factor : {2.0, -2.0}) sum.add(factor, largest);
  EXPECT_LT(sum.result().lower(), -largest);
  EXPECT_GT(sum.result().upper(), largest);
}

TEST(Ball, NoticesAnotherRoundingMode) {
  for (const int mode : {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO, FE_TONEAREST}) {
    std::fesetround(mode);
    EXPECT_EQ(has_ieee_arithmetic(), mode == FE_TONEAREST);
  }
}

TEST(Equations, EncloseASolutionThatNoDoubleIs) {
  // 3 z = 1, twice over
  Equations equations({{{{0, 3.0}}, 1.0}, {{{0, -6.0}}, -2.0}}, {0});
  const Correction correction = equations.correct(std::vector<Ball>{{0.25}}).value();
  BallSum residual;
  residual.add(-0.25);
  residual.add(3.0, correction.step[0]);
  EXPECT_GE(3.0 * correction.radius, residual.result().magnitude());
  EXPECT_LT(correction.radius, 1e-8);
}

TEST(Equations, ThatDisagreeInTheLastBitHaveNoSolution) {
  const double off = std::nextafter(2.0, 3.0);
  const std::vector<Ball> z{{1.0}, {0.0}, {1.0}};
  Equations parallel({{{{0, 1.0}, {1, 3.0}}, 1.0}, {{{0, 2.0}, {1, 6.0}}, off}}, {0, 0, 0});
  EXPECT_FALSE(parallel.correct(z));
  Equations summed({{{{0, 1.0}, {1, 3.0}}, 1.0}, {{{2, 1.0}}, 1.0}, {{{0, 1.0}, {1, 3.0}, {2, 1.0}}, off}},
                   {0, 0, 0});
  EXPECT_FALSE(summed.correct(z));
}

}  // namespace
}  // namespace hdsdp::verify
