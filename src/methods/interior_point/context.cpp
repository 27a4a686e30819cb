#include "methods/interior_point/context.hpp"

#include <cmath>

namespace hdsdp::algorithm {

double ErrorEstimator::gap_error(double gap, double primal, double dual) const {
  const auto size = [&](double objective) { return std::abs(objective_scale * objective + objective_shift); };
  return std::abs(objective_scale * gap) / (1.0 + size(primal) + size(dual));
}

double ErrorEstimator::primal_error(const schur::ConeSystem& system, std::span<const double> residual) const {
  double sum = 0.0;
  for (std::size_t i = 0; i < residual.size(); ++i)
    sum += (row_weight[i] * residual[i]) * (row_weight[i] * residual[i]);
  return system.decide(std::sqrt(sum));
}

double Context::norm(std::span<const double> x) const { return std::sqrt(system.dot(x, x)); }

double objective_norm(const schur::Survey& survey) {
  double sum = 0.0;
  for (const schur::ConeTotals& cone : survey.totals) sum += cone.objective_norm * cone.objective_norm;
  return std::sqrt(sum);
}

}  // namespace hdsdp::algorithm
