#pragma once

#include <array>
#include <chrono>
#include <string_view>
#include <utility>

#include "linalg/flops.hpp"

namespace hdsdp {

enum class Stage {
  other,
  presolve,
  setup,
  assembly,
  factorisation,
  solve,
  slack,
  step_length,
  direction,
  check,
  checkpoint,
  count
};

constexpr std::array<std::string_view, static_cast<std::size_t>(Stage::count)> stage_names{
    "other", "presolve",    "setup",     "schur_assembly", "schur_factor", "schur_solve",
    "slack", "step_length", "direction", "check",          "checkpoint"};

/// This rank's seconds and flops by stage. Time inside a nested stage counts for that one alone.
class StageClock {
 public:
  class Scope {
   public:
    Scope(StageClock& clock, Stage stage) : clock_(clock), outer_(clock.switch_to(stage)) {}
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope() { clock_.switch_to(outer_); }

   private:
    StageClock& clock_;
    Stage outer_;
  };

  [[nodiscard]] Scope during(Stage stage) { return {*this, stage}; }
  [[nodiscard]] double elapsed() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }
  [[nodiscard]] double seconds(Stage stage) { return totals(stage).first; }
  [[nodiscard]] double flops(Stage stage) { return totals(stage).second; }

 private:
  using Clock = std::chrono::steady_clock;

  std::pair<double, double> totals(Stage stage) {
    switch_to(stage_);
    return totals_.at(static_cast<std::size_t>(stage));
  }

  Stage switch_to(Stage stage) {
    const double now = elapsed();
    std::pair<double, double>& total = totals_.at(static_cast<std::size_t>(stage_));
    total.first += now - std::exchange(since_, now);
    total.second += linalg::flop_count() - std::exchange(flops_before_, linalg::flop_count());
    return std::exchange(stage_, stage);
  }

  Clock::time_point start_ = Clock::now();
  double since_ = 0.0;
  double flops_before_ = linalg::flop_count();
  Stage stage_ = Stage::other;
  std::array<std::pair<double, double>, static_cast<std::size_t>(Stage::count)> totals_{};
};

}  // namespace hdsdp
