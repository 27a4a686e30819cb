#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"
#include "methods/primal_dual/path_following.hpp"

namespace hdsdp::algorithm {
namespace {

// A warm start is first moved inside by this share of its own size, and then by ten times more each time.
constexpr double least_margin = 1e-9;
constexpr int most_widenings = 40;
// After scaling, X can start this much smaller than the paper has it.
constexpr double primal_share = 0.3;

// kappa starts at the mean complementarity, so that the point is central in the embedding too.
PrimalDualStart centred(const Context& context, bool homogeneous, DualPoint dual) {
  PrimalDualStart start{{std::move(dual), 1.0, 0.0}};
  if (homogeneous && context.system.factor(start.point.dual)) {
    context.system.accept();
    start.point.kappa = context.system.primal().slack / context.system.dimension();
  }
  return start;
}

// X += multiple * Z, which keeps X central for S.
void add_inverse(schur::ConeSystem& system, double multiple) {
  if (!system.scale(cones::Scaling::dual)) return;
  system.step({.target = multiple, .keep = cones::StepRequest::Keep::as_step}, nullptr);
  system.move_primal(1.0, 1.0);
}

}  // namespace

PrimalDualStart cold_start(const Context& context, bool homogeneous) {
  schur::ConeSystem& system = context.system;
  const schur::Survey& survey = system.survey();
  const double given = context.options.primal_dual.start_scale;
  std::vector<double> primal;
  std::vector<double> slack;
  for (std::size_t k = 0; k < survey.shapes.size(); ++k) {
    const schur::ConeTotals& totals = survey.totals[k];
    const auto n = static_cast<double>(survey.blocks[survey.shapes[k].block].size);
    const double order = survey.shapes[k].pattern ? n : std::sqrt(n);
    primal.push_back(given > 0.0 ? given : primal_share * std::max(10.0, order * totals.largest_ratio));
    slack.push_back(given > 0.0 ? given
                                : std::max({10.0, std::sqrt(n), totals.largest_norm, totals.objective_norm}));
  }
  system.reset_primal(primal);
  system.set_shift(std::move(slack));
  return centred(context, homogeneous, {std::vector<double>(system.rows(), 0.0), 0.0, 1.0});
}

PrimalDualStart warm_start(const Context& context, bool homogeneous, std::vector<double> y, bool with_primal,
                           double shift) {
  schur::ConeSystem& system = context.system;
  system.set_shift(std::vector<double>(system.survey().shapes.size(), 1.0));
  DualPoint dual{std::move(y), 1.0, shift};
  const double size = 1.0 + objective_norm(system.survey());
  int widenings = 0;
  for (; !system.factor(dual) && widenings < most_widenings; ++widenings)
    dual.r = std::max(least_margin * size, 10.0 * dual.r);
  // Without X nothing tells how far y is from optimal, so S gets a wide margin.
  if (widenings > 0 || !with_primal) dual.r = std::max(3.0 * dual.r, with_primal ? 0.0 : 1e-2 * size);
  if (!system.factor(dual)) return cold_start(context, homogeneous);
  system.accept();

  const double n = system.dimension();
  if (!with_primal) system.move_primal(0.0, 0.0);
  const InnerProducts x = system.primal();
  std::vector<double> residual = system.b();
  linalg::axpy(-1.0, x.a, residual);
  // The margin in X matches the worst of what the point gets wrong.
  double mu = std::max({x.slack, context.norm(residual) * (with_primal ? 1.0 : size),
                        least_margin * std::abs(x.objective), least_margin}) /
              n;
  // However large S is, X = mu Z must be well above the size that b asks for.
  if (!with_primal) mu = std::max(mu, 10.0 * (1.0 + context.norm(residual)) / system.inverse().shift);
  // The embedding lowers mu only in step with the infeasibility, so mu Z must stay small: S gets an equal
  // margin.
  if (homogeneous && with_primal && dual.r < std::sqrt(mu)) {
    dual.r = std::sqrt(mu);
    if (!system.factor(dual)) return cold_start(context, homogeneous);
    system.accept();
  }
  for (widenings = 0; widenings < most_widenings; ++widenings, mu *= 10.0) {
    add_inverse(system, mu);
    if (system.factor_primal()) return centred(context, homogeneous, std::move(dual));
  }
  return cold_start(context, homogeneous);
}

PrimalDualStart resumed_start(const Context& context, const Snapshot& snapshot) {
  const std::vector<double>& scalars = snapshot.vectors.at("scalars");
  context.system.set_shift(snapshot.vectors.at("shift_weights"));
  return {{{context.system.from_problem_order(snapshot.vectors.at("y")), scalars.at(0), scalars.at(1)},
           scalars.at(2),
           scalars.at(3)},
          scalars.at(4)};
}

}  // namespace hdsdp::algorithm
