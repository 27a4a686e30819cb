#pragma once

#include "methods/extended/conjugate_residuals.hpp"
#include "methods/extended/iterate.hpp"
#include "methods/extended/schur_matrix.hpp"

namespace hdsdp::methods::extended {

/// With tau fixed, the equation for the gap is dropped, and the step is that of infeasible path-following.
enum class Tau { free, fixed };

/// Newton's equations for the embedding, in the HKM direction. With Z = S^-1 and the residuals r and R, a
/// step that removes the share eta of them solves
///
///     A dX - b dtau = eta r                  dX + {X dS Z} = target - X
///     A*dy + dS - C dtau = eta R             kappa dtau + tau dkappa = scalar target - tau kappa
///     b'dy - <C,dX> - dkappa = eta (kappa + <C,X> - b'y)
///
/// Near a solution, eliminating dtau from these cancels half the digits. So they are written for the
/// equivalent objective (S + R) / tau = C - A*y / tau, at which y is zero. With u = A {X (S + R) Z} / tau,
/// eliminating dX, dS and dkappa leaves
///
///     M dy - (b + u) dtau = primal defect,      (b - u)'dy + gamma dtau = gap defect.
///
/// M has the square of the problem's condition number, so even here rounding can swamp its least eigenvalues.
/// Its factor L therefore only preconditions these equations, in the unknowns t = (L'dy, sqrt(gamma) dtau).
class Newton {
 public:
  /// `schur` holds the factor of M at this point. The arguments must outlive the object. Calls are collective
  /// over `team`, the ranks that share M.
  Newton(const mpi::Communicator& team, const Data& data, const SchurMatrix& schur, const Iterate& point,
         const Residuals& residuals, const Vector& z, Tau tau);
  Newton(const Newton&) = delete;
  Newton& operator=(const Newton&) = delete;

  /// The step towards the central point at sigma mu that removes the share eta of the residuals.
  [[nodiscard]] Iterate predictor(double sigma, const Real& eta);
  /// The same, with Mehrotra's second-order term from a predictor.
  [[nodiscard]] Iterate corrector(double sigma, const Real& eta, const Iterate& predicted);

 private:
  [[nodiscard]] Iterate solve(const Real& eta, Vector target, const Real& scalar_target);
  /// The t that would remove the step's defects in the equations for A dX and the gap, if L L' were M.
  [[nodiscard]] Vector correction(const Iterate& step, const Real& eta) const;
  /// The step that t stands for. It changes those two equations alone.
  [[nodiscard]] Iterate step_of(Vector t) const;

  const mpi::Communicator& team_;
  const Data& data_;
  const SchurMatrix& schur_;
  const Iterate& point_;
  const Residuals& residuals_;
  const Vector& z_;
  Tau tau_;
  Vector objective_;        // (S + R) / tau
  Vector scaled_residual_;  // {X R Z}
  Vector column_;           // L^-1 (b + u)
  Vector row_;              // L^-1 (b - u)
  Real gamma_;
  ConjugateResiduals krylov_;
};

}  // namespace hdsdp::methods::extended
