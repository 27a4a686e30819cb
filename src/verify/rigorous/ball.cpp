#include "verify/rigorous/ball.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <limits>

namespace hdsdp::verify {
namespace {

static_assert(std::numeric_limits<double>::is_iec559);

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double least_positive = std::numeric_limits<double>::denorm_min();
// From 2^-969 on, the rounding error of a product is itself a double.
constexpr double least_exact_product = 0x1p-960;

double next_up(double value) { return std::nextafter(value, infinity); }

struct ExactSum {
  double rounded;
  double error;
};

// Knuth's TwoSum: a + b = rounded + error. After an overflow the error is NaN.
ExactSum two_sum(double a, double b) {
  const double sum = a + b;
  const double from_b = sum - a;
  return {sum, (a - (sum - from_b)) + (b - from_b)};
}

}  // namespace

bool has_ieee_arithmetic() {
  // Being volatile, these are computed at run time: in whatever mode the caller has set, and with whatever
  // liberties the compiler was told to take, as by -ffast-math.
  const volatile double one = 1.0;
  const volatile double tiny = least_positive;
  const volatile double twice_tiny = tiny + tiny;
  const volatile double overflowed = infinity;
  constexpr double far_below_one = 0x1p-80;
  constexpr double to_normal = 0x1p100;
  const bool rounds_to_nearest = one + far_below_one == 1.0 && one - far_below_one == 1.0;
  const bool is_as_written = two_sum(one, one * far_below_one).error > 0.0 && !std::isfinite(overflowed);
  return FLT_EVAL_METHOD == 0 && rounds_to_nearest && is_as_written && twice_tiny * to_normal > 0.0;
}

double add_up(double a, double b) {
  const auto [sum, error] = two_sum(a, b);
  return error <= 0.0 ? sum : next_up(sum);
}

double multiply_up(double a, double b) { return a == 0.0 || b == 0.0 ? a * b : next_up(a * b); }

double scale_up(double a, int exponent) {
  const double scaled = std::ldexp(a, exponent);
  return a != 0.0 && scaled <= std::numeric_limits<double>::min() ? next_up(scaled) : scaled;
}

double norm_up(std::span<const double> values) {
  double largest = 0.0;
  for (const double value : values) {
    if (!std::isfinite(value)) return infinity;
    largest = std::max(largest, value);
  }
  if (largest == 0.0) return 0.0;
  const int exponent = std::ilogb(largest);
  BallSum squares;
  for (const double value : values) {
    const double scaled = scale_up(value, -exponent);
    squares.add(scaled, scaled);
  }
  return scale_up(next_up(std::sqrt(squares.result().upper())), exponent);
}

void BallSum::add(double value) {
  const ExactSum high = two_sum(high_, value);
  const ExactSum low = two_sum(low_, high.error);
  high_ = high.rounded;
  low_ = low.rounded;
  widen(std::abs(low.error));
}

void BallSum::add(const BallSum& other) {
  add(other.high_);
  add(other.low_);
  widen(other.radius_);
}

void BallSum::add(double a, double b) {
  const double product = a * b;
  add(product);
  add(std::fma(a, b, -product));
  if (std::abs(product) < least_exact_product && a != 0.0 && b != 0.0) widen(least_positive);
}

void BallSum::add(double a, const Ball& b) {
  add(a, b.middle);
  widen(multiply_up(std::abs(a), b.radius));
}

void BallSum::widen(double radius) {
  if (radius != 0.0) radius_ = add_up(radius_, radius);
}

Ball BallSum::result() const {
  const auto [middle, error] = two_sum(high_, low_);
  const double radius = add_up(radius_, std::abs(error));
  return std::isfinite(middle) && std::isfinite(radius) ? Ball{middle, radius} : Ball{0.0, infinity};
}

}  // namespace hdsdp::verify
