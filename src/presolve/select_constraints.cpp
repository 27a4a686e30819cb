#include <algorithm>
#include <cmath>
#include <utility>

#include "presolve/rewrite.hpp"
#include "presolve/select.hpp"

namespace hdsdp::presolve {
namespace {

std::vector<double> without(std::span<const double> values, const std::vector<bool>& dropped) {
  std::vector<double> kept;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!dropped[i]) kept.push_back(values[i]);
  }
  return kept;
}

class ConstraintSelection final : public Step {
 public:
  explicit ConstraintSelection(std::vector<bool> dropped) : dropped_(std::move(dropped)) {}

  void restore(Point& point, Role role) const override {
    if (role == Role::primal_ray) return;
    std::vector<double> y(dropped_.size(), 0.0);
    const double* next = point.y.begin();
    for (std::size_t i = 0; i < y.size(); ++i) {
      if (!dropped_[i]) y[i] = *next++;
    }
    point.y = model::replicated(point.y.layout().comm(), std::move(y));
  }

  void reduce(Point& point) const override {
    point.y = model::replicated(point.y.layout().comm(), without(point.y, dropped_));
  }

 private:
  std::vector<bool> dropped_;
};

}  // namespace

void drop_constraints(Work& work, const std::vector<bool>& dropped) {
  Problem& problem = work.problem;
  std::vector<Index> start{0};
  Index kept = 0;
  for (Index k = 0; k < problem.local_constraints(); ++k) {
    if (dropped[problem.first_constraint + k]) continue;
    for (Index at = problem.start[k]; at < problem.start[k + 1]; ++at)
      set_entry(problem.a, kept++, entry_at(problem.a, at));
    start.push_back(kept);
  }
  truncate(problem.a, kept);
  problem.start = std::move(start);
  problem.first_constraint -= std::count(dropped.begin(), dropped.begin() + problem.first_constraint, true);
  problem.b = without(problem.b, dropped);
  work.b_noise = without(work.b_noise, dropped);
  work.steps.push_back(std::make_unique<ConstraintSelection>(dropped));
}

}  // namespace hdsdp::presolve
