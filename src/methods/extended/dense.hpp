#pragma once

#include "methods/extended/real.hpp"

namespace hdsdp::methods::extended {

/// Columns that a Cholesky factorisation takes at once. The rest of its work is matrix products.
constexpr Index panel_width = 32;

/// Replaces a matrix's first columns, from the diagonal down, by those of its Cholesky factor. False if a
/// pivot is not positive.
[[nodiscard]] bool factor_panel(Matrix panel);

/// Given the lower triangle of A = L L', which is spoilt, writes L^-1 over a zero matrix. False if A is not
/// positive definite.
[[nodiscard]] bool invert_cholesky_factor(Matrix a, Matrix inverse);

/// A = (A + A') / 2
void symmetrise(Matrix a);

}  // namespace hdsdp::methods::extended
