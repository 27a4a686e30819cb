#include "schur/plan/shapes.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "linalg/small.hpp"
#include "pattern/elimination.hpp"
#include "schur/plan/cost_model.hpp"

namespace hdsdp::schur {
namespace {

using cones::Pattern;
using cones::Shape;
using linalg::SparsePattern;

// A sparse factor wins when it has under this share of n^2 entries: solves by lanes run at under half the
// rate of the dense inverse. Below the least order, its overheads decide against it.
constexpr double most_sparse_fill = 0.16;
constexpr Index least_sparse_order = 80;

// An order is priced by an iteration with this many factorisations and a solve for every column.
constexpr double factorisations = 10.0;
// Dissection is tried after minimum degree if that iteration takes longer than dissection does, and the
// factor is not this many times too full.
constexpr double hopeless_fill = 2.0;

// The cheapest ordering, if it makes the factor sparse.
pattern::Ordering order_if_sparse(const SparsePattern& lower) {
  const Index n = lower.order();
  const double most_entries = most_sparse_fill * static_cast<double>(n * n);
  if (n < least_sparse_order || static_cast<double>(lower.size()) > most_entries) return {};
  pattern::Ordering best;
  using Ordering = linalg::SparseCholesky::Ordering;
  double least_seconds = std::numeric_limits<double>::infinity();
  for (const Ordering ordering : {Ordering::minimum_degree, Ordering::dissection}) {
    if (least_seconds < cost::dissection_entry * static_cast<double>(lower.size())) break;
    const linalg::SparseCholesky analysis(lower, ordering);
    if (analysis.nonzeros() > hopeless_fill * most_entries) break;
    if (analysis.nonzeros() > most_entries) continue;
    std::vector<Index> order(analysis.order().begin(), analysis.order().end());
    const linalg::FactorSize factor = linalg::choose_top(analysis.supernodes(), order);
    const double seconds = factorisations * sparse_factor_seconds(factor, n) +
                           static_cast<double>(n) * sparse_solve_seconds(factor, 1.0);
    if (seconds >= least_seconds) continue;
    least_seconds = seconds;
    best = {std::move(order), factor};
  }
  return best;
}

}  // namespace

std::vector<Shape> find_shapes(const mpi::Communicator& comm, const Problem& problem, bool allow_sparse) {
  // Tiny blocks count as full, and share one pattern for each order.
  std::vector<pattern::BlockPattern> patterns =
      pattern::aggregate_patterns(comm, problem, linalg::small::largest_order + 1);
  std::map<Index, pattern::Elimination> eliminations;
  if (allow_sparse) eliminations = pattern::analyse_blocks(comm, patterns, order_if_sparse);
  auto next_pattern = patterns.begin();
  std::map<Index, std::shared_ptr<const Pattern>> full;

  std::vector<Shape> shapes;
  for (Index k = 0; k < std::ssize(problem.blocks); ++k) {
    const Block& block = problem.blocks[k];
    Shape shape;
    shape.kind = block.kind;
    shape.size = block.size;
    shape.block = k;
    if (block.kind == ConeKind::nonneg) {
      for (; shape.first < block.size; shape.first += cones::nonneg_run) {
        shape.size = std::min(cones::nonneg_run, block.size - shape.first);
        shapes.push_back(shape);
      }
      continue;
    }
    if (next_pattern != patterns.end() && next_pattern->block == k) {
      SparsePattern lower = std::move(next_pattern++->lower);
      if (const auto found = eliminations.find(k); found != eliminations.end()) {
        shape.order = std::move(found->second.ordering.order);
        shape.factor = found->second.ordering.factor;
        shape.tree = std::make_shared<const linalg::SupernodalTree>(std::move(found->second.tree));
        lower = pattern::permuted(lower, shape.order);
      }
      shape.pattern = std::make_shared<const Pattern>(std::move(lower));
    } else if (block.kind == ConeKind::psd) {
      std::shared_ptr<const Pattern>& shared = full[block.size];
      if (!shared) shared = std::make_shared<const Pattern>(Pattern::full(block.size));
      shape.pattern = shared;
    }
    shapes.push_back(std::move(shape));
  }
  return shapes;
}

}  // namespace hdsdp::schur
