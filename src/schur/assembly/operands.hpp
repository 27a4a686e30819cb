#pragma once

#include <optional>
#include <vector>

#include "linalg/pages.hpp"
#include "schur/system/cone_system.hpp"

namespace hdsdp::schur {

/// The operands P and Q of H(U) = sym(P U Q), for every cone that this rank assembles, where they are whole.
/// A cone of general form has one operand, which it alone interprets.
class Operands {
 public:
  /// Fetches them from the cones' homes, for the system's present scaling. Collective.
  void refresh(ConeSystem& system, std::span<const Access> access);

  /// Null if the operand is solved for or stays spread. For a square form, Q is P.
  [[nodiscard]] const double* whole(Index cone, int which) const { return whole_[2 * cone + which]; }

 private:
  std::vector<const double*> whole_;
  linalg::Pages<double> memory_;
};

}  // namespace hdsdp::schur
