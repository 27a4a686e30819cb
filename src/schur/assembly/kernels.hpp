#pragma once

#include "schur/assembly/products.hpp"

/// The second half of a batch's work: the inner products M_ij = <A_i, H(A_j)>.
namespace hdsdp::schur {

/// U V' + V U' at each position of the pattern that some A_i, i >= j, needs.
void evaluate_on_pattern(const BatchView& view, const Products& products, linalg::Lanes* packed);

/// out[k][lane] = <term k, H(the lane's piece)>, for terms of `set` in the batch's cone. It may leave out
/// pairs that lie outside the extent.
void inner_products(const BatchView& view, const Products& products, const ConstraintSet& set,
                    std::span<const Term> terms, Extent extent, linalg::Lanes* out);

}  // namespace hdsdp::schur
