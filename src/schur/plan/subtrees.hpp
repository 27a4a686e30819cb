#pragma once

#include <span>
#include <vector>

#include "schur/plan/sparsity.hpp"

namespace hdsdp::schur {

/// The owner of a front at the top of the elimination tree, which all ranks factorise together.
constexpr int shared_front = -1;
/// A shared update is broadcast in strips of this many columns.
constexpr Index shared_update_columns = 512;

/// A sparse M's elimination tree, cut into subtrees that ranks eliminate alone and the top that couples them.
struct Subtrees {
  std::vector<int> owner;     ///< Of each front.
  bool top_is_dense = false;  ///< Whether the top goes to the dense factorisation rather than to MUMPS.
  /// Roots of subtrees, rising, whose update of a dense top is computed by the ranks that hold it.
  std::vector<Index> shared_updates;
  double seconds = 0.0;          ///< Modelled, of one factorisation.
  double workspace_bytes = 0.0;  ///< A rank's working memory beside the factor.
};

/// Cuts the tree where that balances best, counting each cone's seconds with the first front that it touches,
/// and sets each cone's home.
Subtrees map_subtrees(const Sparsity& sparsity, std::span<const double> cone_seconds, int ranks,
                      std::vector<int>& home);

/// The same with no cut: the whole tree is the top, and goes to MUMPS.
Subtrees map_whole_tree(const Sparsity& sparsity, std::span<const double> cone_seconds, int ranks,
                        std::vector<int>& home);

}  // namespace hdsdp::schur
