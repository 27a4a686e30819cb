#pragma once

#include <functional>
#include <map>
#include <span>
#include <vector>

#include "linalg/dense_top.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "mpi/communicator.hpp"
#include "pattern/aggregate.hpp"

namespace hdsdp::pattern {

/// A fill-reducing ordering: row k of the Cholesky factor belongs to row order[k] of the block.
struct Ordering {
  std::vector<Index> order;
  linalg::FactorSize factor;
};

/// The symbolic Cholesky factorisation of a block in one ordering.
struct Elimination {
  Ordering ordering;
  linalg::SupernodalTree tree;  ///< Of the pattern in that order.
};

/// Orders one pattern, or leaves the order empty if the block is better off dense. It must not communicate.
using Orderer = std::function<Ordering(const linalg::SparsePattern&)>;

/// Orders and analyses each block on one rank, and gives every rank the results, by the number of their
/// block. So ranks agree even if the ordering library does not repeat itself. The blocks are shared among the
/// ranks, and all results travel together. Collective.
std::map<Index, Elimination> analyse_blocks(const mpi::Communicator& comm,
                                            std::span<const BlockPattern> patterns, const Orderer& orderer);

/// The lower triangle of the pattern whose row k is row order[k] of the given one.
linalg::SparsePattern permuted(const linalg::SparsePattern& lower, std::span<const Index> order);

}  // namespace hdsdp::pattern
