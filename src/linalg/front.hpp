#pragma once

#include "linalg/view.hpp"

namespace hdsdp::linalg {

/// Turns the first columns of a symmetric matrix, `panel`, into those of its Cholesky factor, and takes their
/// update from the lower triangle of `corner`, unless that is empty. False if a pivot is not positive.
[[nodiscard]] bool eliminate(Matrix panel, Matrix corner = {});

}  // namespace hdsdp::linalg
