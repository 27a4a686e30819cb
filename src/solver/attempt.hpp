#pragma once

#include "plan/methods.hpp"
#include "presolve/presolve.hpp"
#include "solver/machine.hpp"

namespace hdsdp::solver {

/// What stays the same throughout a solve.
struct Request {
  mpi::Communicator comm;
  const Problem& problem;
  const Options& options;
  const Session& session;
  int ranks;  ///< To plan for.
  MemoryLimit limit;
  StageClock& clock;

  /// A line for the log. Collective.
  void say(const std::string& line) const;
};

/// One presolve of the user's problem, with the methods that work on its result. It allocates nothing large
/// until a method runs.
class Attempt {
 public:
  /// Collective. The request must outlive it.
  Attempt(const Request& request, const presolve::Settings& settings);
  Attempt(const Attempt&) = delete;
  Attempt& operator=(const Attempt&) = delete;

  /// Its problem has moved into the methods' task.
  [[nodiscard]] presolve::Reduction& reduction() { return reduction_; }
  /// False if presolve left nothing to solve.
  [[nodiscard]] bool needs_method() const { return needs_method_; }
  [[nodiscard]] plan::Methods& methods() { return methods_; }

 private:
  presolve::Reduction reduction_;
  bool needs_method_;
  methods::Task task_;
  plan::Methods methods_;
};

}  // namespace hdsdp::solver
