#include "solver/attempt.hpp"

#include <algorithm>

#include "solver/user_rows.hpp"

namespace hdsdp::solver {
namespace {

presolve::Reduction reduce(const Request& request, const presolve::Settings& settings) {
  const StageClock::Scope stage = request.clock.during(Stage::presolve);
  return presolve::presolve(request.comm, request.problem, settings);
}

double solution_bytes(const Problem& problem) {
  double values = 0.0;
  for (const Block& block : problem.blocks)
    values += static_cast<double>(block.size) * static_cast<double>(block.columns());
  return 8.0 * values;
}

model::Resources find_resources(const Request& request, const presolve::Reduction& reduction) {
  const Problem& problem = request.problem;
  const auto entries = static_cast<double>(request.comm.sum(problem.a.size()));
  Index longest = 0;
  for (Index k = 0; k < problem.local_constraints(); ++k)
    longest = std::max(longest, problem.start[k + 1] - problem.start[k]);
  return {.ranks = request.ranks,
          .memory_limit = request.limit.bytes,
          .entries = entries,
          .longest_constraint = static_cast<double>(request.comm.max(longest)),
          .kept_share = static_cast<double>(reduction.kept_entries) / std::max(entries, 1.0),
          .repeated_bytes = 2.0 * model::entry_bytes * static_cast<double>(problem.c.size()) +
                            32.0 * static_cast<double>(problem.constraints()),
          .solution_bytes = request.options.primal ? solution_bytes(problem) : 0.0};
}

methods::Workspace::SchurRows callers_rows(const Request& request, const presolve::Reduction& reduction) {
  if (!request.session.schur_rows) return {};
  return [&](const schur::ConeSystem& system) {
    return user_rows(system, request.problem, reduction, request.session.schur_rows);
  };
}

}  // namespace

void Request::say(const std::string& line) const {
  comm.on_root([&] {
    if (session.message) session.message(line);
  });
}

Attempt::Attempt(const Request& request, const presolve::Settings& settings)
    : reduction_(reduce(request, settings)),
      needs_method_(!reduction_.verdict && reduction_.problem.constraints() > 0),
      task_{
          request.comm,
          {std::move(reduction_.problem), [&request, settings] { return reduce(request, settings).problem; }},
          reduction_.structure,
          reduction_.units,
          request.options,
          find_resources(request, reduction_),
          request.clock,
          [&request](const std::string& line) { request.say(line); }},
      methods_(task_, callers_rows(request, reduction_)) {
  for (const std::string& finding : reduction_.findings) request.say(finding);
}

}  // namespace hdsdp::solver
