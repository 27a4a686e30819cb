#pragma once

#include <span>

namespace hdsdp::verify {

struct Product {
  double coefficient = 0.0;
  double value = 0.0;
  double copies =
      1.0;  ///< 2 off the diagonal, where a program may add the product twice, or its double once.
};

/// A sum of products whose terms may be far larger than itself.
struct Cancellation {
  double sum = 0.0;      ///< As in exact arithmetic, to a few units in its own last place.
  double quantum = 0.0;  ///< The spacing of doubles at the largest partial sum that any order can meet.
  /// On the absolute value of that sum, and of what a program finds that rounds each product and adds them in
  /// any order. It can be far under the quantum if the rounded products lie near multiples of that, since
  /// such multiples add without error.
  double bound = 0.0;
};

Cancellation analyse_cancellation(std::span<const Product> terms);

}  // namespace hdsdp::verify
