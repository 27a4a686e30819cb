#pragma once

#include <span>

/// Midpoint-radius arithmetic that never changes the rounding mode. An overflow gives an infinite or NaN
/// bound, so a proof must ask that a comparison be true, and never that its opposite be false.
namespace hdsdp::verify {

/// Whether this thread rounds each operation to nearest and underflows gradually, as all below assumes.
bool has_ieee_arithmetic();

/// Bounds on a + b, which are exact where the sum is.
double add_up(double a, double b);
inline double add_down(double a, double b) { return -add_up(-a, -b); }
/// Upper bounds on a b, on 2^exponent a and on a 2-norm, for arguments that are not negative. Zero is exact.
double multiply_up(double a, double b);
double scale_up(double a, int exponent);
double norm_up(std::span<const double> values);

/// All numbers within `radius` of `middle`.
struct Ball {
  double middle = 0.0;
  double radius = 0.0;

  [[nodiscard]] double lower() const { return add_down(middle, -radius); }
  [[nodiscard]] double upper() const { return add_up(middle, radius); }
  /// An upper bound on the absolute value.
  [[nodiscard]] double magnitude() const { return middle < 0.0 ? -lower() : upper(); }
  [[nodiscard]] bool is_zero() const { return middle == 0.0 && radius == 0.0; }
  Ball operator-() const { return {-middle, radius}; }
};

/// A sum of products, held as two doubles and a bound on what they leave out (after Ogita, Rump and Oishi,
/// "Accurate sum and dot product"). Cancellation does not widen it, and it has radius 0 if nothing was lost.
class BallSum {
 public:
  void add(double value);
  void add(const BallSum& other);
  void add(double a, double b);
  void add(double a, const Ball& b);
  void widen(double radius);

  /// Its middle is finite. The radius is infinite if any term or partial sum was not.
  [[nodiscard]] Ball result() const;

 private:
  double high_ = 0.0;
  double low_ = 0.0;
  double radius_ = 0.0;
};

}  // namespace hdsdp::verify
