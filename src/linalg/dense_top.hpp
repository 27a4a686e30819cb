#pragma once

#include <vector>

#include "linalg/sparse_cholesky.hpp"

namespace hdsdp::linalg {

/// The size of a sparse factor whose last columns, its top, are held as one dense triangle.
struct FactorSize {
  Index top = 0;
  // Of the other columns:
  double nonzeros = 0.0;
  double flops = 0.0;
  double scattered = 0.0;  ///< Entries of their updates, each of which takes an indexed store.
};

/// Of eliminating a supernode with so many rows below it.
double elimination_flops(Index width, Index border);
/// What one supernode's updates cost, in flops of a large matrix product.
double update_work(Index width, Index border);

/// Puts last, in an order of elimination, the supernodes that are cheaper as part of a dense top.
FactorSize choose_top(const Supernodes& l, std::vector<Index>& order);

}  // namespace hdsdp::linalg
