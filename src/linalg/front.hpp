#pragma once

#include "linalg/view.hpp"

namespace hdsdp::linalg {

/// Turns the first columns of a symmetric matrix, `panel`, into those of its Cholesky factor, and subtracts
/// their outer product from the lower triangle of the Schur `complement`, unless that is empty. False if a
/// pivot is not positive.
[[nodiscard]] bool eliminate(Matrix panel, Matrix complement = {});

}  // namespace hdsdp::linalg
