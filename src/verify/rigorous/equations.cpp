#include "verify/rigorous/equations.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "linalg/supernodal.hpp"
#include "verify/rigorous/cholesky_error.hpp"

namespace hdsdp::verify {
namespace {

// The bound on sigma that is proved. Its square is of the size of the rounding errors in a Gram matrix with
// a diagonal near 1, so no smaller bound could be proved more often.
constexpr int sigma_exponent = -25;
// The factor is of a slightly lowered Gram matrix, so its solutions are refined.
constexpr int refinements = 4;
// A few seconds for forming the Gram matrix, and 512 MiB for its factor.
constexpr double most_products = 2e9;
constexpr Index most_gram_entries = Index{1} << 24;
constexpr double most_factor_entries = 0x1p26;

struct RowValue {
  std::int32_t row;
  double value;
};

}  // namespace

Equations::Equations(std::vector<Equation> equations, std::vector<int> unit_exponents)
    : unit_exponents_(std::move(unit_exponents)) {
  const std::vector<Index> first = find_multiples(equations);
  for (Index k = 0; k < std::ssize(equations); ++k) {
    if (first[k] == k && (!equations[k].terms.empty() || equations[k].constant != 0.0))
      equations_.push_back(std::move(equations[k]));
  }
  // Rows get a 2-norm near 1, by way of a largest entry near 1 so that no square overflows.
  row_exponents_.assign(equations_.size(), 0);
  for (Index row = 0; row < std::ssize(equations_); ++row) {
    if (equations_[row].terms.empty()) continue;
    int largest = std::numeric_limits<int>::min();
    for (const Equation::Term& term : equations_[row].terms)
      largest = std::max(largest, std::ilogb(term.coefficient) + unit_exponents_[term.unknown]);
    row_exponents_[row] = -largest;
    double squares = 0.0;
    for (const Equation::Term& term : equations_[row].terms) squares += std::pow(scaled(row, term), 2);
    row_exponents_[row] += unit_exponent(squares) - 1;
  }
}

double Equations::scaled(Index row, const Equation::Term& term) const {
  return std::ldexp(term.coefficient, row_exponents_[row] + unit_exponents_[term.unknown]);
}

std::vector<Ball> Equations::residuals(std::span<const Ball> z, std::span<const double> step) const {
  std::vector<Ball> result;
  result.reserve(equations_.size());
  for (const Equation& equation : equations_) {
    BallSum sum;
    sum.add(equation.constant);
    for (const auto& [unknown, coefficient] : equation.terms) {
      sum.add(-coefficient, z[unknown]);
      sum.add(-coefficient, step[unknown]);
    }
    result.push_back(sum.result());
  }
  return result;
}

void Equations::factor_gram_matrix() {
  const Index rows = std::ssize(equations_);
  std::vector<std::vector<RowValue>> columns(unit_exponents_.size());  // with falling rows
  double products = 0.0;
  for (auto row = static_cast<std::int32_t>(rows); row-- > 0;) {
    if (equations_[row].terms.empty()) return;
    for (const Equation::Term& term : equations_[row].terms) {
      columns[term.unknown].push_back({row, scaled(row, term)});
      products += static_cast<double>(columns[term.unknown].size());
    }
  }
  if (products > most_products) return;

  // An entry is a sum of k products, and off by at most gamma(k) times the norms of two rows. That is an
  // error of the same form as the factorisation's, so k is added to its counts.
  linalg::SparsePattern pattern;
  std::vector<double> values;
  std::vector<double> counts(rows, 0.0);
  std::vector<double> sums(rows, 0.0);
  std::vector<Index> lengths(rows, 0);
  for (Index col = 0; col < rows; ++col) {
    for (const Equation::Term& term : equations_[col].terms) {
      std::vector<RowValue>& column = columns[term.unknown];
      for (const auto& [row, value] : column) {
        if (lengths[row]++ == 0) pattern.row.push_back(row);
        sums[row] += value * column.back().value;
      }
      column.pop_back();
    }
    if (pattern.size() > most_gram_entries) return;
    std::sort(pattern.row.begin() + pattern.start.back(), pattern.row.end());
    for (const Index row : std::span(pattern.row).subspan(pattern.start.back())) {
      values.push_back(std::exchange(sums[row], 0.0));
      const auto length = static_cast<double>(std::exchange(lengths[row], 0));
      counts[col] += length;
      if (row != col) counts[row] += length;
    }
    pattern.start.push_back(pattern.size());
  }

  auto gram = std::make_unique<linalg::SparseCholesky>(pattern);
  if (gram->nonzeros() > most_factor_entries) return;
  const std::vector<double> factor_counts = sparse_rounding_counts(*gram);
  for (Index row = 0; row < rows; ++row) {
    double& entry = values[pattern.start[row]];
    entry = add_down(lowered_diagonal(entry, counts[row] + factor_counts[row]),
                     -std::ldexp(1.0, 2 * sigma_exponent));
  }
  if (gram->factor(values)) gram_ = std::move(gram);
}

void Equations::add_least_step(std::span<const Ball> residuals, std::span<double> step) const {
  const std::span<const Index> order = gram_->order();
  std::vector<double> multipliers(order.size());
  std::ranges::transform(order, multipliers.begin(),
                         [&](Index row) { return std::ldexp(residuals[row].middle, row_exponents_[row]); });
  linalg::forward(gram_->supernodes(), multipliers);
  linalg::backward(gram_->supernodes(), multipliers);
  for (std::size_t k = 0; k < order.size(); ++k) {
    for (const Equation::Term& term : equations_[order[k]].terms)
      step[term.unknown] +=
          std::ldexp(scaled(order[k], term) * multipliers[k], unit_exponents_[term.unknown]);
  }
}

std::optional<Correction> Equations::correct(std::span<const Ball> z) {
  Correction correction{std::vector<double>(z.size(), 0.0)};
  std::vector<Ball> left = residuals(z, correction.step);
  if (std::ranges::all_of(left, &Ball::is_zero)) return correction;
  if (!std::exchange(factored_, true)) factor_gram_matrix();
  if (!gram_) return {};
  for (int round = 0; round < refinements; ++round) {
    add_least_step(left, correction.step);
    left = residuals(z, correction.step);
  }
  std::vector<double> sizes(left.size());
  for (std::size_t row = 0; row < left.size(); ++row)
    sizes[row] = scale_up(left[row].magnitude(), row_exponents_[row]);
  correction.radius = scale_up(norm_up(sizes), -sigma_exponent);
  if (!std::isfinite(correction.radius)) return {};
  return correction;
}

}  // namespace hdsdp::verify
