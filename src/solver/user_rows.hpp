#pragma once

#include "hdsdp/solve.hpp"
#include "presolve/presolve.hpp"
#include "schur/assembly/assembler.hpp"

/// Session::schur_rows: a caller's own formulas for the Schur matrix.
namespace hdsdp::solver {

/// The options under which the reduced problem is only a rescaling of the user's. Throws InputError if the
/// problem or the options rule the hook out.
Options options_for_user_rows(const Problem& problem, Options options, int ranks);

/// Takes P and Q to the user's terms, and the rows that come back to the reduced problem's. All arguments
/// must outlive the result. Collective.
schur::Assembler::Substitute user_rows(const schur::ConeSystem& system, const Problem& problem,
                                       const presolve::Reduction& reduction,
                                       const std::function<void(const SchurRows&)>& hook);

}  // namespace hdsdp::solver
