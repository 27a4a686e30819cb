#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "mpi/communicator.hpp"

/// Rounding errors as independent random variables: the variance of a computed sum is proportional to the
/// squares of all that was rounded.
namespace hdsdp::verify {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// The standard deviation of a result for which values with this sum of squares were rounded. One rounding is
/// uniform within half a unit in the last place, which is 0.22 epsilon over evenly spread mantissas.
inline double deviation(double rounded_squares) { return 0.22 * epsilon * std::sqrt(rounded_squares); }

/// The rounding errors of a vector's components.
struct RoundingErrors {
  double variance = 0.0;
  double largest = 0.0;

  void add(double component_deviation) {
    variance += component_deviation * component_deviation;
    largest = std::max(largest, component_deviation);
  }
  /// Collective.
  [[nodiscard]] RoundingErrors over_ranks(const mpi::Communicator& comm) const {
    return {comm.sum(variance), comm.max(largest)};
  }
  [[nodiscard]] double expected_norm() const { return std::sqrt(variance); }
  /// What the norm stays under: 3.5 deviations for one component, and nearer its mean the more there are.
  [[nodiscard]] double allowance() const { return expected_norm() + 2.5 * largest; }
};

/// A figure, and the standard deviation of the same figure summed in double precision in another order.
struct Rounded {
  double value = 0.0;
  double deviation = 0.0;

  [[nodiscard]] double allowance() const {
    return RoundingErrors{deviation * deviation, deviation}.allowance();
  }
};

/// A sum of products in extended precision.
class Sum {
 public:
  void add(double a, double b) {
    total_ += static_cast<long double>(a) * b;
    const auto partial = static_cast<double>(total_);
    squares_ += (a * b) * (a * b);
    partial_squares_ += partial * partial;
    count_ += 1.0;
  }
  /// The same for a second factor that was itself rounded.
  void add(double a, const Rounded& b) {
    add(a, b.value);
    inherited_variance_ += (a * b.deviation) * (a * b.deviation);
  }

  /// The sum of all ranks' terms. Collective.
  [[nodiscard]] Sum over_ranks(const mpi::Communicator& comm) const {
    Sum all;
    for (const Sum& part : comm.from_each(*this)) {
      all.total_ += part.total_;
      all.squares_ += part.squares_;
      all.partial_squares_ += part.partial_squares_;
      all.count_ += part.count_;
      all.inherited_variance_ += part.inherited_variance_;
    }
    return all;
  }

  [[nodiscard]] Rounded result() const {
    // The partial sums of another order behave like a random walk. Their squares add up to count * squares /
    // 6 in one accumulator and to a tenth of that in a vectorised loop; the partial sums seen here come on
    // top.
    constexpr double random_walk_share = 1.0 / 16.0;
    const double own = deviation(squares_ * (1.0 + random_walk_share * count_) + partial_squares_);
    return {static_cast<double>(total_), std::sqrt(own * own + inherited_variance_)};
  }

 private:
  long double total_ = 0.0L;
  double squares_ = 0.0;
  double partial_squares_ = 0.0;
  double count_ = 0.0;
  double inherited_variance_ = 0.0;
};

}  // namespace hdsdp::verify
