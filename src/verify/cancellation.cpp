#include "verify/cancellation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace hdsdp::verify {

Cancellation analyse_cancellation(std::span<const Product> terms) {
  double positive = 0.0;
  double negative = 0.0;
  for (const auto& [coefficient, value, copies] : terms)
    (coefficient * value > 0.0 ? positive : negative) += copies * coefficient * value;
  const double largest = std::max(positive, -negative);
  if (!std::isnormal(largest)) return {positive + negative, 0.0, largest};
  const double quantum = std::max(std::ldexp(std::numeric_limits<double>::epsilon(), std::ilogb(largest)),
                                  std::numeric_limits<double>::min());

  // Each exact product is a multiple of the quantum, plus a remainder, plus the error of rounding it.
  double multiples = 0.0;
  double rest = 0.0;
  double absolute_remainders = 0.0;
  for (const auto& [coefficient, value, copies] : terms) {
    const double product = std::fma(coefficient, value, 0.0);  // rounded, whatever the compiler contracts
    const double multiple = std::nearbyint(product / quantum) * quantum;
    multiples += copies * multiple;
    rest += copies * ((product - multiple) + std::fma(coefficient, value, -product));
    absolute_remainders += copies * std::abs(product - multiple);
  }
  // An addition moves a remainder to the nearest double, which may double it. This allows for that twice, and
  // for half a quantum becoming a whole one.
  double drift = 4.0 * absolute_remainders;
  if (drift >= quantum / 2.0) drift = std::max(drift, quantum);
  return {multiples + rest, quantum, std::max(std::abs(multiples + rest), std::abs(multiples) + drift)};
}

}  // namespace hdsdp::verify
