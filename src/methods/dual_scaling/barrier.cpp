#include "methods/dual_scaling/barrier.hpp"

#include <algorithm>
#include <cmath>

namespace hdsdp::methods::dual_scaling {

double Barrier::objective(const DualPoint& point) const {
  return dot(context_.system.b(), point.y) - penalty_ * point.r;
}

std::optional<double> Barrier::evaluate(const DualPoint& point) {
  // Most y are far inside their bounds, where log(1 - t^2) is -t^2 to rounding.
  double bounds = 0.0;
  for (const double y : point.y) {
    const double squared = (y / bound_) * (y / bound_);
    bounds += squared < 1e-8 ? -squared : std::log1p(-squared);
  }
  bounds = point.y.layout().sum(bounds) + context_.system.decide(penalty_ > 0.0 ? std::log(point.r) : 0.0);
  if (!std::isfinite(bounds)) return std::nullopt;
  const std::optional<double> cones = context_.system.factor(point);
  if (!cones) return std::nullopt;
  trial_ = point;
  trial_log_determinant_ = *cones + bounds;
  return trial_log_determinant_ - log_determinant_;
}

void Barrier::accept() {
  context_.system.accept();
  point_ = trial_;
  log_determinant_ = trial_log_determinant_;
}

bool Barrier::move_to(const DualPoint& point) {
  if (!evaluate(point)) return false;
  accept();
  return true;
}

double Barrier::longest_step(const DualPoint& step, double limit, double accuracy) const {
  for (std::size_t i = 0; i < step.y.size(); ++i) {
    if (std::abs(point_.y[i] + limit * step.y[i]) > bound_)
      limit = (std::copysign(bound_, step.y[i]) - point_.y[i]) / step.y[i];
  }
  if (penalty_ > 0.0 && step.r < 0.0) limit = std::min(limit, -point_.r / step.r);
  return context_.system.slack_step(cones::Slot::current, step, -point_.y.layout().max(-limit), accuracy);
}

Barrier::Gradient Barrier::gradient() const {
  InnerProducts z = context_.system.inverse();
  Gradient gradient{{}, {std::move(z.a), 0.0, -z.shift}};
  gradient.whole = {gradient.cone.y, 0.0, penalty_ > 0.0 ? gradient.cone.r - 1.0 / point_.r : 0.0};
  for (std::size_t i = 0; i < point_.y.size(); ++i) {
    gradient.whole.y[i] += 2.0 * point_.y[i] / ((bound_ - point_.y[i]) * (bound_ + point_.y[i]));
  }
  return gradient;
}

Vector Barrier::bound_curvature() const {
  Vector curvature(point_.y.layout());
  std::ranges::transform(point_.y, curvature.begin(), [&](double y) {
    return 1.0 / ((bound_ - y) * (bound_ - y)) + 1.0 / ((bound_ + y) * (bound_ + y));
  });
  return curvature;
}

}  // namespace hdsdp::methods::dual_scaling
