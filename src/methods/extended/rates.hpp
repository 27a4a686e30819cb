#pragma once

#include "hdsdp/problem.hpp"

/// Seconds for one multiplication and addition of Reals, measured on one core of an AMD EPYC with AVX2.
namespace hdsdp::methods::extended {

constexpr double product_term_seconds = 0.4e-9;  ///< In a product of matrices.
constexpr double vector_term_seconds = 1.5e-9;   ///< In axpy and dot.
constexpr double sparse_term_seconds = 2e-9;     ///< In a short or scattered sum.
constexpr double scalar_term_seconds = 10e-9;    ///< On its own.

/// Of a product of matrices. Rows are worked on 16 at a time, and storing an entry costs as much as 6 terms.
inline double product_seconds(Index rows, Index cols, Index depth) {
  const Index padded_rows = (rows + 15) / 16 * 16;
  return static_cast<double>(padded_rows * cols) * static_cast<double>(depth + 6) * product_term_seconds;
}

}  // namespace hdsdp::methods::extended
