#pragma once

#include <gtest/gtest.h>

#include "methods/interior_point/context.hpp"
#include "support/bench.hpp"
#include "support/world.hpp"

namespace hdsdp::testing {

// Solving Newton equations must not reach the user.
class NoMonitor final : public methods::Monitor {
  static bool fail() {
    ADD_FAILURE() << "the monitor was called";
    return false;
  }
  double offer(model::Point) override { return fail(); }
  double offer_bound(model::Point, double) override { return fail(); }
  bool offer_ray(model::Point, model::Role) override { return fail(); }
  bool proceed(const IterationRecord&, const std::function<methods::State()>&) override { return fail(); }
  bool must_interrupt() override { return fail(); }
  void halt(const std::function<methods::State()>&) override { fail(); }
};

struct Rig {
  explicit Rig(const Layout& layout) : bench(world(), mixed_problem(), layout) {}

  Bench bench;
  schur::Assembler assembler{bench.system()};
  std::unique_ptr<schur::Solver> solver = schur::make_solver(bench.system(), assembler, bench.options);
  NoMonitor monitor;
  methods::Context context{bench.system(), *solver, monitor, bench.options, {}, {}, {}};
};

}  // namespace hdsdp::testing
