#include "solver/strategy.hpp"

#include <fmt/core.h>

#include <array>

#include "methods/dual_scaling/state.hpp"
#include "methods/primal_dual/path_following.hpp"

namespace hdsdp::algorithm {
namespace {

using Ending = Outcome::Ending;

// Dual scaling takes about as many Schur matrices where it does well, but spends on correctors too.
constexpr double least_cost_ratio = 3.4;
// On large problems a lower ratio decides, since dual scaling also needs half the memory.
constexpr double least_large_cost_ratio = 2.0;
constexpr double large_flops = 5e10;
constexpr double trifling_seconds = 2e-3;
// A point within this factor of the tolerance is not worth starting afresh for, unless iterations are
// trifling.
constexpr double close_enough = 10.0;

constexpr int most_candidates_tried = 6;
constexpr int fewest_iterations_left = 120;

// What is tried after a stall. Variations are for problems whose iterations are trifling: where the optimum
// is only approached, the bound on y trades the error of cutting it off against rounding.
struct Retry {
  Algorithm algorithm = Algorithm::hdsdp;
  std::string_view variation{};
  double bound_factor = 1.0;
  bool painstaking = false;
};
constexpr std::array<Retry, 9> retries{
    {{Algorithm::primal_dual},
     {Algorithm::hdsdp},
     {Algorithm::hdsdp, ", factorising M through its square root", 1.0, true},
     {Algorithm::hdsdp, ", with a tenth of the bound on y", 0.1},
     {Algorithm::hdsdp, ", with ten times the bound on y", 10.0},
     {Algorithm::primal_dual_hsd},
     {Algorithm::hdsdp, ", with a hundredth of the bound on y", 0.01},
     {Algorithm::hdsdp, ", with a hundred times the bound on y", 100.0},
     {Algorithm::hdsdp, ", with a thousandth of the bound on y", 0.001}}};

// When the primal-dual method goes on from the last good point of dual scaling.
enum class HandOver { never, at_first_trouble, after_all_tries };

class Sequence {
 public:
  Sequence(const Context& context, const std::function<void(Algorithm)>& announce)
      : context_(context), announce_(announce) {}

  Outcome primal_dual(bool homogeneous, const Beginning& beginning) {
    announce_(homogeneous ? Algorithm::primal_dual_hsd : Algorithm::primal_dual);
    if (beginning.snapshot)
      return run_primal_dual(context_, homogeneous, resumed_start(context_, *beginning.snapshot));
    return run_primal_dual(context_, homogeneous,
                           beginning.y.empty() ? cold_start(context_, homogeneous)
                                               : warm_start(context_, homogeneous, beginning.y,
                                                            beginning.with_primal, beginning.shift));
  }

  Outcome dual_scaling(bool big_m, const Beginning& beginning, HandOver when, double bound_factor = 1.0) {
    announce_(big_m ? Algorithm::dsdp : Algorithm::hdsdp);
    std::optional<DualState> resumed =
        beginning.snapshot ? resume_dual_scaling(context_, *beginning.snapshot) : std::nullopt;
    DualState state = resumed ? std::move(*resumed)
                              : start_dual_scaling(context_, big_m, beginning.y,
                                                   bound_factor * context_.options.dual_scaling.y_bound);
    try {
      return run_phases(state, when);
    } catch (const schur::Interrupted&) {
      context_.monitor.halt(state.snapshot(context_));
      submit_best(context_, state, 0);
      return {Ending::stopped, {}};
    }
  }

  Outcome run_phases(DualState& state, HandOver when) {
    std::optional<Outcome> outcome = state.feasible ? std::nullopt : run_phase_a(context_, state);
    if (!outcome) outcome = run_phase_b(context_, state, when == HandOver::at_first_trouble);
    if (outcome->ending == Ending::solved || outcome->ending == Ending::infeasible) return *outcome;
    const bool is_stopped = outcome->ending == Ending::stopped;
    int tries = when == HandOver::at_first_trouble ? 0 : most_candidates_tried;
    // Forming an X takes a Schur matrix, which a solve that must stop can afford only if it is stored.
    if (is_stopped) tries = context_.solver.keeps_matrix() ? 1 : 0;
    if (submit_best(context_, state, tries)) return {Ending::solved, {}};
    if (is_stopped || when == HandOver::never) return *outcome;
    std::optional<DualPoint> slack = hand_over(context_, state);
    if (!slack) return *outcome;
    context_.monitor.say(fmt::format(
        "Dual scaling stalled: {}. The primal-dual method goes on from its best point.", outcome->cause));
    announce_(Algorithm::primal_dual);
    return run_primal_dual(context_, false, {{std::move(*slack)}, 0.5});
  }

  Outcome run(Algorithm algorithm, const Beginning& beginning, bool may_switch) {
    if (scaling_of(algorithm) == cones::Scaling::dual)
      return dual_scaling(algorithm == Algorithm::dsdp, beginning,
                          may_switch ? HandOver::at_first_trouble : HandOver::never);
    return primal_dual(algorithm == Algorithm::primal_dual_hsd, beginning);
  }

 private:
  const Context& context_;
  const std::function<void(Algorithm)>& announce_;
};

}  // namespace

std::string_view to_string(Algorithm algorithm) {
  constexpr std::array<std::string_view, 5> names{"auto", "hdsdp", "dsdp", "primal-dual", "primal-dual-hsd"};
  return names.at(static_cast<std::size_t>(algorithm));
}

cones::Scaling scaling_of(Algorithm algorithm) {
  return algorithm == Algorithm::hdsdp || algorithm == Algorithm::dsdp ? cones::Scaling::dual
                                                                       : cones::Scaling::primal_dual;
}

Choice choose_algorithm(const schur::Plan& dual, const schur::Plan& primal_dual, Traits traits,
                        double memory_limit) {
  if (primal_dual.bytes > memory_limit && dual.bytes < primal_dual.bytes)
    return {Algorithm::hdsdp, "the primal-dual method needs more memory"};
  const double ratio = primal_dual.costs.iteration / dual.costs.iteration;
  if (ratio < (primal_dual.costs.flops > large_flops ? least_large_cost_ratio : least_cost_ratio) ||
      dual.solver == SchurSolver::matrix_free) {
    return {Algorithm::primal_dual,
            fmt::format(
                "it takes fewer and surer steps than dual scaling, at {:.1f} times the modelled cost of one",
                ratio)};
  }
  if (traits.has_rank_one_solution)
    return {Algorithm::primal_dual, "the signs of C give X rank one, where dual scaling crawls"};
  if (!traits.has_trace_start)
    return {Algorithm::primal_dual, "dual scaling has no feasible point to start from"};
  if (dual.costs.iteration < trifling_seconds)
    return {Algorithm::primal_dual, "its iterations are cheap here, and surer than those of dual scaling"};
  return {Algorithm::hdsdp, fmt::format("the bound on the trace gives a feasible start, and a primal-dual "
                                        "iteration would cost {:.1f} times as much",
                                        ratio)};
}

Outcome run_methods(const Context& context, Algorithm first, Beginning beginning, bool may_switch,
                    const std::function<void(Algorithm)>& announce,
                    const std::function<int()>& iterations_left) {
  Sequence sequence(context, announce);
  Outcome outcome = sequence.run(first, beginning, may_switch);
  beginning = {};
  // A method that ran into the iteration limit would turn a near miss into an unfinished solve.
  const auto should_go_on = [&] {
    return may_switch && outcome.ending == Ending::stalled && iterations_left() >= fewest_iterations_left;
  };
  const double seconds = context.system.plan().costs.iteration;
  for (const Retry& retry : retries) {
    const bool is_close = context.monitor.best_error() <= close_enough * context.options.tolerance;
    if (!should_go_on() || (is_close && seconds > 2.0 * trifling_seconds)) break;
    if (retry.variation.empty() ? retry.algorithm == first : seconds > trifling_seconds) continue;
    context.monitor.say(fmt::format("The method stalled: {}. Trying {} afresh{}.", outcome.cause,
                                    to_string(retry.algorithm), retry.variation));
    context.solver.take_pains(retry.painstaking);
    const HandOver when = retry.variation.empty() ? HandOver::after_all_tries : HandOver::never;
    outcome = retry.algorithm == Algorithm::hdsdp
                  ? sequence.dual_scaling(false, beginning, when, retry.bound_factor)
                  : sequence.primal_dual(retry.algorithm == Algorithm::primal_dual_hsd, beginning);
  }
  return outcome;
}

}  // namespace hdsdp::algorithm
