#pragma once

#include <optional>
#include <string>

#include "methods/interior_point/context.hpp"

/// Which method runs, and which takes over when it stalls.
namespace hdsdp::algorithm {

std::string_view to_string(Algorithm algorithm);
cones::Scaling scaling_of(Algorithm algorithm);

struct Choice {
  Algorithm algorithm = Algorithm::primal_dual;
  std::string reason;
};

struct Traits {
  bool has_trace_start = false;
  bool has_rank_one_solution = false;
};

/// The method that should finish first, from the modelled cost of an iteration of each family and the
/// structure that bears on how many it will take.
Choice choose_algorithm(const schur::Plan& dual, const schur::Plan& primal_dual, Traits traits,
                        double memory_limit);

/// Where the first method begins. With nothing set, from its own starting point.
struct Beginning {
  std::optional<Snapshot> snapshot;
  std::vector<double> y;
  bool with_primal = false;  ///< Whether the system's X goes with y.
  double shift = 0.0;        ///< How far the user's S is from C - A*y.
};

/// Runs `first`, and if `may_switch`, other methods after it until one succeeds. `announce` is told each.
Outcome run_methods(const Context& context, Algorithm first, Beginning beginning, bool may_switch,
                    const std::function<void(Algorithm)>& announce,
                    const std::function<int()>& iterations_left);

}  // namespace hdsdp::algorithm
