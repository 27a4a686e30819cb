#include "methods/dual_scaling/centring.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

namespace hdsdp::methods::dual_scaling {
namespace {

constexpr int most_trials = 12;
// A further trial is made if it promises this much more fall.
constexpr double worthwhile_gain = 2.0;
constexpr std::size_t remembered_steps = 8;
// The boundary is looked for this many Newton steps away, to this relative accuracy.
constexpr double farthest = 30.0;
constexpr double pole_accuracy = 0.1;
// Shares of the way to the boundary: of a first trial of unknown curvature, and of any trial.
constexpr double first_share = 0.6;
constexpr double most_share = 0.8;
// A fall above this share of the linear one (a parabola gives a half at its minimum) earns a longer trial.
constexpr double flat_fall = 0.6;
constexpr double extension = 2.5;
// Correctors stop this near the path.
constexpr double centred_proximity = 0.2;

// -t - log(1 - t), without cancellation.
double excess(double t) { return std::abs(t) < 1e-4 ? t * t / 2.0 : -t - std::log1p(-t); }

// f along a line as if `weight` eigenvalues of S all reached zero at `pole`, and the rest stayed put.
struct LineModel {
  double slope;
  double pole;
  double weight;

  [[nodiscard]] double fall(double length) const { return slope * length - weight * excess(length / pole); }
  [[nodiscard]] double best_length() const { return pole / (1.0 + weight / (slope * pole)); }
};

}  // namespace

Descent descend(Barrier& barrier, double mu, const DualPoint& step, double slope, double curvature) {
  if (!(slope > 0.0)) return {};

  const DualPoint start = barrier.point();
  const double gain = barrier.objective(step) / mu;
  LineModel model{slope, barrier.longest_step(step, farthest, pole_accuracy), 0.0};
  model.weight = curvature * model.pole * model.pole;
  double length = curvature > 0.0 ? model.best_length() : std::min(1.0, first_share * model.pole);
  length = std::min(length, most_share * model.pole);
  Descent best;
  for (int trial = 0; trial < most_trials && length > 0.0; ++trial) {
    const std::optional<double> rise = barrier.evaluate(start.moved(length, step));
    if (!rise) {
      if (best.length > 0.0) break;
      model.pole = length;
      length *= 0.6;
      continue;
    }
    const double fall = length * gain + *rise + (best.length > 0.0 ? best.fall - best.length * gain : 0.0);
    if (fall > best.fall) {
      barrier.accept();
      best = {length, fall};
    } else if (best.length > 0.0) {
      break;
    }
    model.weight = std::max(slope * length - fall, 1e-3 * slope * length) / excess(length / model.pole);
    double next = std::min(model.best_length(), most_share * model.pole);
    // Moving away from the boundary, f curves less and less, which the model cannot show.
    const bool flattens = fall > flat_fall * slope * length && length < 0.25 * model.pole;
    if (flattens) next = std::min(std::max(next, extension * length), 0.6 * model.pole);
    if (best.length > 0.0 && !flattens && model.fall(next) < worthwhile_gain * best.fall) break;
    length = best.length > 0.0 ? next : std::clamp(next, 0.1 * length, 0.7 * length);
  }
  return best;
}

Centring correct(Barrier& barrier, const DualNewton& newton, const DualPoint& origin, double mu,
                 int most_steps) {
  struct Memory {
    DualPoint step;
    DualPoint change;         // of the gradient
    DualPoint solved_change;  // M^-1 of that
    double product;
  };
  std::deque<Memory> memories;
  const DualPoint pull = barrier.objective_gradient().scaled(1.0 / mu);
  DualPoint last_point = origin;
  DualPoint last_descent = pull.moved(-1.0, newton.gradient().whole);
  DualPoint last_solved = newton.step(1.0 / mu);
  Centring centring;
  for (; centring.steps < most_steps; ++centring.steps) {
    DualPoint descent = pull.moved(-1.0, barrier.gradient().whole);
    DualPoint solved = newton.approximate(descent);
    Memory memory{barrier.point().moved(-1.0, last_point), last_descent.moved(-1.0, descent),
                  last_solved.moved(-1.0, solved), 0.0};
    memory.product = barrier.dot(memory.step, memory.change);
    const double weight = barrier.dot(memory.change, memory.solved_change);
    const double stiffness =
        memory.product > 0.0 && weight > 0.0 ? std::min(1.0, memory.product / weight) : 1.0;
    if (memory.product > 0.0) memories.push_front(std::move(memory));
    if (memories.size() > remembered_steps) memories.pop_back();

    // The two loops of Nocedal's recursion, with M^-1 applied beforehand.
    DualPoint rest = descent;
    DualPoint step = solved;
    std::vector<double> amounts;
    for (const Memory& past : memories) {
      amounts.push_back(barrier.dot(past.step, rest) / past.product);
      rest = rest.moved(-amounts.back(), past.change);
      step = step.moved(-amounts.back(), past.solved_change);
    }
    step = step.scaled(stiffness);
    for (auto k = std::ssize(memories) - 1; k >= 0; --k) {
      const Memory& past = memories[k];
      step = step.moved(amounts[k] - barrier.dot(past.change, step) / past.product, past.step);
    }

    const double slope = barrier.dot(descent, step);
    centring.proximity = std::sqrt(std::abs(slope));
    if (centring.proximity < centred_proximity) break;
    last_point = barrier.point();
    last_descent = std::move(descent);
    last_solved = std::move(solved);
    if (descend(barrier, mu, step, slope, 0.0).length == 0.0) break;
  }
  return centring;
}

}  // namespace hdsdp::methods::dual_scaling
