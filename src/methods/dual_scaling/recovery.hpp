#pragma once

#include <optional>

#include "methods/dual_scaling/newton.hpp"

/// Dual scaling never iterates on X, but each Newton step D names one: X = mu Z (S - dS) Z meets A X = b, but
/// for the multipliers of the bounds on y, and lies in the cone if S - dS does.
namespace hdsdp::methods::dual_scaling {

/// An X that has been shown to lie in the cone, but not formed.
struct Candidate {
  DualPoint point;
  DualPoint step;
  double mu = 0.0;
  double bound = 0.0;  ///< The barrier's, at the time.
  double penalty = 0.0;
  double products = 0.0;      ///< <X, S>
  double objective = 0.0;     ///< <C, X>
  double upper_bound = 0.0;   ///< On the barrier problem's objective.
  double bound_effect = 0.0;  ///< How much of the objective the bounds on y hold back.
  double trace = 0.0;         ///< Of X, if r is positive.
  double primal_error = 0.0;
};

/// The X of least objective that the Newton system can name, less a margin. `inverse_mu` is that of the last
/// step.
std::optional<Candidate> find_candidate(const Context& context, const Barrier& barrier,
                                        const DualNewton& newton, double inverse_mu);

struct Recovered {
  InnerProducts inner;
  double primal_error = 0.0;
};

/// Forms a candidate as the system's X, and refines it against the true residual. `has_matrix` says that the
/// Schur solver still holds its M. The system is left at the candidate's slack.
std::optional<Recovered> recover(const Context& context, const Candidate& candidate, bool has_matrix);

/// Whether the X for 1 / mu = 0, which has A X = 0, proves the dual infeasible.
bool has_primal_ray(const Context& context, const Barrier& barrier, const DualNewton& newton);

/// Whether y or the path's tangent proves the primal infeasible.
bool has_dual_ray(const Context& context, const Barrier& barrier, const DualNewton& newton);

}  // namespace hdsdp::methods::dual_scaling
