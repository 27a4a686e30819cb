#pragma once

#include <span>

#include "linalg/dense.hpp"
#include "methods/extended/real.hpp"

/// The inner loops, vectorised. Each sums in an order of its own that no processor or thread count changes,
/// and a product's rounding error is exact, so results are the same to the last bit everywhere.
namespace hdsdp::methods::extended {

using linalg::Op;

/// Operations in double that one multiplication and addition of Reals takes in these loops.
constexpr double flops_per_term = 13.0;

/// y += a x
void axpy(Real a, std::span<const Real> x, std::span<Real> y);
[[nodiscard]] Vector scaled(Real a, std::span<const Real> x);
[[nodiscard]] Real dot(std::span<const Real> x, std::span<const Real> y);
/// The sum of values[k] x[positions[k]].
[[nodiscard]] Real sparse_dot(std::span<const double> values, const Index* positions, const Real* x);
/// The same for x = P'Q, of which only those entries are formed.
[[nodiscard]] Real sparse_product_dot(std::span<const double> values, const Index* positions, ConstMatrix p,
                                      ConstMatrix q);

/// Which entries of a product are wanted. With `lower`, some above the diagonal are changed too.
enum class Part { whole, lower };

/// C += sign op(A) op(B), for a sign of 1 or -1, on several threads if it is large. Zeros of B cost little.
void multiply_add(double sign, Op op_a, ConstMatrix a, Op op_b, ConstMatrix b, Matrix c,
                  Part part = Part::whole);

}  // namespace hdsdp::methods::extended
