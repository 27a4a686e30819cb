#pragma once

#include <compare>

#include "plan/methods.hpp"
#include "presolve/presolve.hpp"
#include "solver/request.hpp"

namespace hdsdp::solver {

/// How an attempt presolves.
struct Preparation {
  bool equilibrate = false;
  bool reduce = true;

  auto operator<=>(const Preparation&) const = default;
};

/// That of the checkpoint, or else the one that suits the problem and the options. Collective.
Preparation first_preparation(const Request& request);
/// Notes in a checkpoint's state what first_preparation will need.
void record(const Preparation& preparation, const Options& options, methods::State& state);

/// One presolve of the user's problem, with the methods that work on its result. It allocates nothing large
/// until a method runs.
class Attempt {
 public:
  /// Collective. The request must outlive it.
  Attempt(const Request& request, const Preparation& preparation);
  Attempt(const Attempt&) = delete;
  Attempt& operator=(const Attempt&) = delete;

  [[nodiscard]] const Preparation& preparation() const { return preparation_; }
  /// Its problem has moved into the methods' task.
  [[nodiscard]] presolve::Reduction& reduction() { return reduction_; }
  [[nodiscard]] const presolve::Reduction& reduction() const { return reduction_; }
  /// False if presolve left nothing to solve.
  [[nodiscard]] bool needs_method() const { return needs_method_; }
  [[nodiscard]] plan::Methods& methods() { return methods_; }

 private:
  Preparation preparation_;
  presolve::Reduction reduction_;
  bool needs_method_;
  methods::Task task_;
  plan::Methods methods_;
};

}  // namespace hdsdp::solver
