#include <algorithm>
#include <numeric>
#include <utility>

#include "verify/rigorous/equations.hpp"

namespace hdsdp::verify {
namespace {

// Exact multiples have the same unknowns, and the same rounded quotients by their first coefficients.
bool precedes(const Equation& a, const Equation& b) {
  if (a.terms.size() != b.terms.size() || a.terms.empty()) return a.terms.size() < b.terms.size();
  const auto key = [](const Equation& equation, std::size_t k) {
    const auto& [unknown, value] =
        k < equation.terms.size() ? equation.terms[k] : Equation::Term{0, equation.constant};
    return std::pair(unknown, value / equation.terms[0].coefficient);
  };
  std::size_t k = 0;
  while (k < a.terms.size() && key(a, k) == key(b, k)) ++k;
  return key(a, k) < key(b, k);
}

bool is_multiple(const Equation& a, const Equation& b) {
  if (a.terms.empty() || a.terms.size() != b.terms.size()) return false;
  const auto in_proportion = [&](double of_a, double of_b) {
    BallSum determinant;
    determinant.add(of_a, b.terms[0].coefficient);
    determinant.add(-of_b, a.terms[0].coefficient);
    return determinant.result().is_zero();
  };
  return in_proportion(a.constant, b.constant) &&
         std::ranges::equal(a.terms, b.terms, [&](const Equation::Term& of_a, const Equation::Term& of_b) {
           return of_a.unknown == of_b.unknown && in_proportion(of_a.coefficient, of_b.coefficient);
         });
}

}  // namespace

std::vector<Index> find_multiples(std::vector<Equation>& equations) {
  for (Equation& equation : equations) std::ranges::sort(equation.terms, {}, &Equation::Term::unknown);
  std::vector<Index> order(equations.size());
  std::iota(order.begin(), order.end(), 0);
  std::vector<Index> first = order;
  std::ranges::stable_sort(order, [&](Index a, Index b) { return precedes(equations[a], equations[b]); });
  for (std::size_t k = 1; k < order.size(); ++k) {
    if (is_multiple(equations[order[k]], equations[order[k - 1]])) first[order[k]] = first[order[k - 1]];
  }
  return first;
}

}  // namespace hdsdp::verify
