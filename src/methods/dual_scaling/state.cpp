#include "methods/dual_scaling/state.hpp"

#include <array>
#include <utility>

namespace hdsdp::methods::dual_scaling {
namespace {

// Of the tolerance, which a shift left in S may use up.
constexpr double negligible_share = 0.1;
// r, bound, penalty, mu, upper bound and phase. tau follows them, but not in a checkpoint of release 1.0.
constexpr Index required_scalars = 6;

// In their order in a checkpoint.
std::array<double*, 11> scalars_of(Candidate& x) {
  return {&x.point.r,   &x.step.r,      &x.mu,           &x.bound, &x.penalty,     &x.complementarity,
          &x.objective, &x.upper_bound, &x.bound_effect, &x.trace, &x.primal_error};
}

}  // namespace

double negligible_shift(const Context& context) {
  return negligible_share * context.options.tolerance / context.estimator.slack_weight;
}

State DualState::save(const Context& context) const {
  const schur::ConeSystem& system = context.system;
  State state = context.state({{"y", system.to_problem_order(barrier.point().y)},
                               {"scalars",
                                {barrier.point().r, barrier.bound(), barrier.penalty(), mu, upper_bound,
                                 feasible ? 1.0 : 0.0, tau}}});
  if (candidates.empty()) return state;
  Candidate last = candidates.back();
  state.vectors["candidate_y"] = system.to_problem_order(last.point.y);
  state.vectors["candidate_step"] = system.to_problem_order(last.step.y);
  for (const double* scalar : scalars_of(last)) state.vectors["candidate_scalars"].push_back(*scalar);
  return state;
}

std::optional<DualState> DualState::restore(const Context& context, const Checkpoint& saved) {
  Candidate last;
  const auto scalars = scalars_of(last);
  const bool has_candidate = saved.vectors.contains("candidate_y");
  const auto is_whole = [&](const char* name) { return saved_length(saved, name) == context.system.rows(); };
  context.require_own(
      saved, is_whole("y") && saved_length(saved, "scalars") >= required_scalars &&
                 (!has_candidate || (is_whole("candidate_y") && is_whole("candidate_step") &&
                                     saved_length(saved, "candidate_scalars") >= std::ssize(scalars))));
  const auto rows = [&](const char* name) {
    return context.system.from_problem_order(saved.vectors.at(name));
  };
  const std::vector<double>& s = saved.vectors.at("scalars");
  DualState state{Barrier(context, s.at(1), s.at(2)), s.at(3), s.at(4), s.at(5) != 0.0};
  if (std::ssize(s) > required_scalars) state.tau = s.at(required_scalars);
  if (!state.barrier.move_to({rows("y"), 1.0, s.at(0)})) return std::nullopt;
  if (!has_candidate) return state;
  last.point = {rows("candidate_y"), 1.0};
  last.step = {rows("candidate_step")};
  for (std::size_t k = 0; k < scalars.size(); ++k) *scalars.at(k) = saved.vectors.at("candidate_scalars")[k];
  state.candidates.push_back(std::move(last));
  return state;
}

}  // namespace hdsdp::methods::dual_scaling
