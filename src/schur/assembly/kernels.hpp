#pragma once

#include "schur/assembly/products.hpp"

/// The second half of a batch's work: the products <A_i, H(A_j)> with the terms that read it.
namespace hdsdp::schur {

/// U V' + V U' at each position of the pattern that is still read.
void evaluate_on_pattern(const BatchView& view, const Products& products, linalg::Lanes* packed);

/// out[k][lane] = <term k, H(the lane's piece)>, for terms of `set` in the batch's cone. It may leave out
/// pairs that lie outside the extent.
void read_products(const BatchView& view, const Products& products, const ConstraintSet& set,
                   std::span<const Term> terms, Extent extent, linalg::Lanes* out);

}  // namespace hdsdp::schur
