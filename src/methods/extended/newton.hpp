#pragma once

#include "methods/extended/iterate.hpp"
#include "methods/extended/schur_matrix.hpp"

namespace hdsdp::methods::extended {

/// Newton's equations for the embedding, in the HKM direction. With Z = S^-1 and the residuals r and R, a
/// step that removes the share eta of them solves
///
///     A dX - b dtau = eta r                  dX + {X dS Z} = target - X
///     A*dy + dS - C dtau = eta R             kappa dtau + tau dkappa = scalar target - tau kappa
///     b'dy - <C,dX> - dkappa = eta (kappa + <C,X> - b'y)
///
/// Near a solution, eliminating dtau from these cancels half the digits. So they are written for the
/// equivalent objective C - A*y / tau = (S + R) / tau, at which y is zero.
class Newton {
 public:
  /// `schur` holds the factor of M at this point. The arguments must outlive the object. Calls are collective
  /// over `team`, the ranks that share M.
  Newton(const mpi::Communicator& team, const Data& data, const SchurMatrix& schur, const Iterate& point,
         const Residuals& residuals, const Vector& z);

  /// The affine-scaling step, towards mu = 0.
  [[nodiscard]] Iterate predictor() const;
  /// The step towards the central point at sigma mu, with Mehrotra's second-order term. Residuals fall as mu
  /// does.
  [[nodiscard]] Iterate corrector(double sigma, const Iterate& predicted) const;

 private:
  [[nodiscard]] Vector scale(const Vector& v) const { return data_.cones.triple_product(point_.x, v, z_); }
  [[nodiscard]] Iterate solve(const Real& eta, Vector target, const Real& scalar_target) const;
  /// What is missing from A dX - b dtau = eta r.
  [[nodiscard]] Vector primal_defect(const Iterate& step, const Real& eta) const;
  /// The left side of the equation for the gap.
  [[nodiscard]] Real gap_change(const Iterate& step) const;
  /// Removes a defect by a change of dy, which leaves all equations as they are but that for the gap.
  void remove_defect(Vector defect, Iterate& step) const;

  const mpi::Communicator& team_;
  const Data& data_;
  const SchurMatrix& schur_;
  const Iterate& point_;
  const Residuals& residuals_;
  const Vector& z_;
  Vector objective_;
  Vector scaled_residual_;  // {X R Z}
  Iterate along_tau_;       // has dtau = 1, and changes only the equation for the gap
};

}  // namespace hdsdp::methods::extended
