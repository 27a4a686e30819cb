#pragma once

#include "methods/interior_point/context.hpp"

namespace hdsdp::methods::primal_dual {

/// The iterate of a primal-dual method, whose X is the system's. S = c C - A*y + r D, so the dual residual is
/// (tau - c) C - r D. Without the homogeneous form, tau is 1 and kappa 0.
struct PrimalDualPoint {
  DualPoint dual;
  double tau = 1.0;
  double kappa = 0.0;
};

/// A Newton step, whose dX is the system's kept step.
struct PrimalDualStep {
  PrimalDualPoint change{{}, 0.0, 0.0};
  InnerProducts inner;  ///< Of dX.
};

/// The symmetrised Newton equations at one iterate, once the Schur solver has taken up M:
///
///     A dX - b dtau           = eta (tau b - A X)
///     dS + A*dy - C dtau      = eta (tau C - A*y - S)
///     b'dy - <C,dX> - dkappa  = eta (kappa + <C,X> - b'y)
///     dX + H(dS)              = target Z - X - (the predictor's second-order term)
///     tau dkappa + kappa dtau = target - tau kappa - (likewise)
///
/// Z is S^-1, H is the direction's scaling, and eta is the share of the residuals that a full step removes.
class PrimalDualNewton {
 public:
  /// Without `homogeneous`, dtau and dkappa are 0.
  PrimalDualNewton(const Context& context, const PrimalDualPoint& point, const InnerProducts& primal,
                   bool homogeneous);

  /// `predictor`, if given, must be the kept step. The first equation holds to `accuracy` if `refined`.
  [[nodiscard]] PrimalDualStep solve(double target, double eta, const PrimalDualStep* predictor,
                                     double accuracy, bool refined);

 private:
  void solve_schur(Vector& x, double accuracy) const;
  void add_tau_step(const cones::StepRequest& request, double eta, double complementarity,
                    PrimalDualPoint& change) const;

  const Context& context_;
  const PrimalDualPoint& point_;
  const InnerProducts& primal_;
  bool homogeneous_;
  Vector residual_product_;  // A(H(dual residual))
  DualPoint tau_direction_;  // the step in S for dtau = 1
  double tau_curvature_ = 0.0;
};

}  // namespace hdsdp::methods::primal_dual
