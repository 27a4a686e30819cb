#pragma once

#include <algorithm>
#include <cmath>

#include "support/plain_problem.hpp"

/// The same problem in other units.
namespace hdsdp::testing {

inline double power_of_ten(Random& random, double largest_exponent) {
  return std::pow(10.0, largest_exponent * random.number());
}

inline void scale_row(PlainProblem& problem, std::size_t row, double factor) {
  problem.a[row] = plus(zeros(problem.blocks), factor, problem.a[row]);
  problem.b[row] *= factor;
}

/// Each matrix M of the block becomes D M D, so X becomes D^-1 X D^-1.
inline void scale_lines(PlainProblem& problem, std::size_t block, const std::vector<double>& d) {
  const auto scale = [&](Parts& parts) {
    Dense& part = parts[block];
    for (Index col = 0; col < part.cols; ++col) {
      for (Index row = 0; row < part.rows; ++row)
        part(row, col) *= d[row] * d[problem.blocks[block].is_matrix() ? col % part.rows : row];
    }
  };
  scale(problem.c);
  std::ranges::for_each(problem.a, scale);
}

/// Scales every line by a random factor, and returns them all. Those of a second-order cone are equal.
inline std::vector<double> scale_all_lines(PlainProblem& problem, Random& random, double largest_exponent) {
  std::vector<double> all;
  for (std::size_t k = 0; k < problem.blocks.size(); ++k) {
    std::vector<double> d(problem.blocks[k].size, power_of_ten(random, largest_exponent));
    if (problem.blocks[k].kind != ConeKind::soc)
      std::ranges::generate(d, [&] { return power_of_ten(random, largest_exponent); });
    scale_lines(problem, k, d);
    all.insert(all.end(), d.begin(), d.end());
  }
  return all;
}

inline void scale_b(PlainProblem& problem, double factor) {
  for (double& value : problem.b) value *= factor;
}

inline void scale_c(PlainProblem& problem, double factor) { problem.c = problem.slack({}, factor); }

/// Adds the blocks and constraints of another problem of the same sense.
inline void add_unrelated(PlainProblem& problem, const PlainProblem& other) {
  const auto joined = [](Parts first, const Parts& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
  };
  problem.c = joined(problem.c, other.c);
  for (Parts& matrix : problem.a) matrix = joined(matrix, zeros(other.blocks));
  for (std::size_t i = 0; i < other.b.size(); ++i) {
    problem.a.push_back(joined(zeros(problem.blocks), other.a[i]));
    problem.b.push_back(other.b[i]);
  }
  problem.blocks.insert(problem.blocks.end(), other.blocks.begin(), other.blocks.end());
}

/// Minimises x_1 subject to x_1 = 1 and x_(k+1) = ratio x_k, over nonnegative x.
inline PlainProblem geometric_chain(Index length, double ratio) {
  PlainProblem problem({{ConeKind::nonneg, length}});
  problem.c[0](0) = 1.0;
  for (Index k = 0; k < length; ++k) {
    Dense row(length, 1);
    row(k) = 1.0;
    if (k > 0) row(k - 1) = -ratio;
    problem.add({row}, k == 0 ? 1.0 : 0.0);
  }
  return problem;
}

}  // namespace hdsdp::testing
