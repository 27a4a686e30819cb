#include "methods/dual_scaling/line_search.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace hdsdp::methods::dual_scaling {
namespace {

// Each trial costs a factorisation of S. After a good one, another is made only if the model promises this
// many times the reduction.
constexpr int max_trials = 12;
constexpr double min_promised_gain = 2.0;
// The boundary is looked for up to this many Newton steps away, and roughly, since the trials correct the
// model.
constexpr double max_length = 30.0;
constexpr double boundary_accuracy = 0.1;
// Shares of the way to the boundary: for a trial that the model cannot place, and for any trial. Nearer the
// boundary, the next steps would be short.
constexpr double cautious_share = 0.6;
constexpr double max_share = 0.8;
// A parabola gives half the linear reduction at its minimum. A trial that gives more than this share, within
// the next share of the way to the boundary, is followed by one that is so many times longer.
constexpr double flat_reduction = 0.6;
constexpr double flat_reach = 0.25;
constexpr double extension = 2.5;
// After a trial that raises the potential, the next has between these shares of its length.
constexpr double min_backtrack = 0.1;
constexpr double max_backtrack = 0.7;
// Rounding can put the upper bound below a feasible b'y, so no step is credited with more of the gap than
// this.
constexpr double max_gap_closed = 0.9;

// -t - log(1 - t), without cancellation.
double log_remainder(double t) { return std::abs(t) < 1e-4 ? t * t / 2.0 : -t - std::log1p(-t); }

// The potential along a line, as if `weight` eigenvalues of S all reached zero at `boundary` and the rest
// stayed put.
struct LineModel {
  double slope;
  double objective_slope;  // b'dy / mu
  double gap_slope;        // b'dy / gap
  double boundary;
  double weight;

  [[nodiscard]] double gap_closed(double length) const {
    return std::min(max_gap_closed, length * gap_slope);
  }

  // By how much rho log(z - b'y) falls further than its tangent.
  [[nodiscard]] double beyond_tangent(double length) const {
    return gap_slope == 0.0 ? 0.0 : objective_slope / gap_slope * log_remainder(gap_closed(length));
  }

  [[nodiscard]] double reduction(double length) const {
    return slope * length + beyond_tangent(length) - weight * log_remainder(length / boundary);
  }

  // Fits the weight to a measured reduction, and keeps it positive.
  void fit(double length, double measured) {
    weight = std::max(slope * length + beyond_tangent(length) - measured, 1e-3 * slope * length) /
             log_remainder(length / boundary);
  }

  // The zero of the derivative, by a few fixed-point steps on the slope of the gap's term.
  [[nodiscard]] double best_length() const {
    double length = 0.0;
    for (int pass = 0; pass < 4; ++pass) {
      const double closed = gap_closed(length);
      length = boundary / (1.0 + weight / ((slope + objective_slope * closed / (1.0 - closed)) * boundary));
    }
    return std::min(length, max_share * boundary);
  }
};

}  // namespace

double reduce_potential(Barrier& barrier, const Potential& potential, const DualPoint& step, double slope,
                        double curvature) {
  if (!(slope > 0.0)) return 0.0;

  const DualPoint start = barrier.point();
  const double gain = barrier.objective(step);
  const double boundary = barrier.longest_step(step, max_length, boundary_accuracy);
  LineModel model{slope, gain / potential.mu, gain / potential.gap, boundary,
                  curvature * boundary * boundary};
  double length = curvature > 0.0 ? model.best_length() : std::min(1.0, cautious_share * boundary);
  double best_length = 0.0;
  double best_reduction = 0.0;
  double accepted_rise = 0.0;  // of log det S, from the start
  for (int trial = 0; trial < max_trials && length > 0.0; ++trial) {
    const std::optional<double> rise = barrier.evaluate(start.moved(length, step));
    if (!rise) {
      if (best_length > 0.0) break;
      model.boundary = length;
      length *= cautious_share;
      continue;
    }
    const double reduction =
        length * model.objective_slope + model.beyond_tangent(length) + accepted_rise + *rise;
    if (reduction > best_reduction) {
      barrier.accept();
      accepted_rise += *rise;
      best_length = length;
      best_reduction = reduction;
    } else if (best_length > 0.0) {
      break;
    }
    model.fit(length, reduction);
    double next = model.best_length();
    // Away from the boundary, -log det S curves less and less, which the model cannot show.
    const bool flattens = reduction > flat_reduction * slope * length && length < flat_reach * model.boundary;
    if (flattens) next = std::min(std::max(next, extension * length), cautious_share * model.boundary);
    if (best_length > 0.0 && !flattens && model.reduction(next) < min_promised_gain * best_reduction) break;
    length = best_length > 0.0 ? next : std::clamp(next, min_backtrack * length, max_backtrack * length);
  }
  return best_length;
}

}  // namespace hdsdp::methods::dual_scaling
