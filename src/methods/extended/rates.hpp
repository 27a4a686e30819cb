#pragma once

/// Seconds for one multiplication and addition of Reals, on one core of a 2.0 GHz Xeon with AVX-512.
namespace hdsdp::methods::extended {

constexpr double product_term_seconds = 0.5e-9;  ///< In a product of matrices.
constexpr double vector_term_seconds = 1e-9;     ///< In axpy and dot.
constexpr double sparse_term_seconds = 2e-9;     ///< In sparse_dot.
constexpr double scalar_term_seconds = 10e-9;    ///< On its own.

}  // namespace hdsdp::methods::extended
