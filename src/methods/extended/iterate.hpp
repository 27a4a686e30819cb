#pragma once

#include <string>

#include "methods/extended/data.hpp"
#include "methods/interface/method.hpp"

namespace hdsdp::methods::extended {

/// A point of the homogeneous self-dual embedding, or a step in it (Ye, Todd and Mizuno, "An O(sqrt(n)
/// L)-iteration homogeneous and self-dual linear programming algorithm"):
///
///     A X = b tau,    A*y + S = C tau,    b'y - <C,X> = kappa,    X, S, tau, kappa >= 0.
///
/// At a solution, either (X, y) / tau is optimal, or kappa > 0 and X or y is a ray, or both tau and kappa
/// vanish.
struct Iterate {
  Vector x;
  Vector y;
  Vector s;
  Real tau;
  Real kappa;

  void add(const Real& length, const Iterate& step);
  /// <X,S> + tau kappa
  [[nodiscard]] Real complementarity() const;
};

struct Residuals {
  Residuals() = default;
  Residuals(const Data& data, const Iterate& point);

  Vector primal;  ///< b tau - A X
  Vector dual;    ///< C tau - A*y - S
  Real mu;
};

/// X = S = I, y = 0 and tau = kappa = 1.
Iterate cold_start(const Data& data);
/// Another method's point, moved well inside the cone. Collective.
Iterate warm_start(const mpi::Communicator& comm, const Data& data, model::Point point);

/// (X, y) / divisor, rounded to double, with the parts that a point in this role has.
model::Point rounded(const mpi::Communicator& comm, const Cones& cones, const Iterate& point,
                     const Real& divisor, model::Role role);

/// Every number's high and low part, so that a run goes on as if it had not stopped.
void store(const Iterate& point, const std::string& prefix, State& state);
/// Throws InputError if the checkpoint does not fit the problem.
Iterate restore(const Data& data, const std::string& prefix, const Checkpoint& saved);

}  // namespace hdsdp::methods::extended
