#pragma once

#include <qd/dd_real.h>

#include <cmath>
#include <span>
#include <vector>

#include "linalg/view.hpp"

namespace hdsdp::methods::extended {

/// The unevaluated sum of two doubles, good to 32 digits (Hida, Li and Bailey, "Library for double-double and
/// quad-double arithmetic").
using Real = dd_real;
using Vector = std::vector<Real>;
using Matrix = linalg::View<Real>;
using ConstMatrix = linalg::View<const Real>;

/// Of a positive number: one Newton step from the root in double.
inline Real square_root(const Real& value) {
  const double root = std::sqrt(to_double(value));
  return Real::add(root, to_double(value - Real::sqr(root)) / (2.0 * root));
}

/// False for NaN.
inline bool is_positive(const Real& value) { return to_double(value) > 0.0 && value.isfinite(); }

/// The Euclidean norm, to the accuracy of double.
inline double norm(std::span<const Real> x) {
  double squares = 0.0;
  for (const Real& value : x) squares += to_double(value) * to_double(value);
  return std::sqrt(squares);
}

}  // namespace hdsdp::methods::extended
