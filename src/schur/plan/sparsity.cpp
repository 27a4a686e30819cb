#include "schur/plan/sparsity.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <unordered_map>
#include <utility>

namespace hdsdp::schur {
namespace {

using constraints::ConstraintSet;
using constraints::Term;
using linalg::SparseCholesky;
using linalg::SparsePattern;

// M counts as dense when its elements together would cover this share of it, or when it is so small that a
// dense factorisation takes about a millisecond.
constexpr double most_coverage = 0.5;
constexpr Index least_sparse_order = 500;

struct Membership {
  std::int32_t constraint;
  std::int32_t clique;
};

// Lists by columns, as SparsePattern stores them; here the matrix is not square.
SparsePattern group_by(std::span<const Membership> pairs, Index columns, std::int32_t Membership::*column,
                       std::int32_t Membership::*row) {
  SparsePattern lists{std::vector<Index>(columns + 1, 0), std::vector<std::int32_t>(pairs.size())};
  for (const Membership& pair : pairs) ++lists.start[pair.*column + 1];
  std::partial_sum(lists.start.begin(), lists.start.end(), lists.start.begin());
  std::vector<Index> next(lists.start);
  for (const Membership& pair : pairs) lists.row[next[pair.*column]++] = pair.*row;
  return lists;
}

std::span<const std::int32_t> list(const SparsePattern& lists, Index k) {
  return std::span(lists.row).subspan(lists.start[k], lists.start[k + 1] - lists.start[k]);
}

// Constraints in the same cliques are eliminated together, so the ordering sees them as one node.
struct Nodes {
  std::vector<std::int32_t> of_constraint;
  std::vector<std::int32_t> weight;
  SparsePattern members;  // of each clique
};

Nodes merge_alike(std::span<const Membership> pairs, Index constraints, Index cliques) {
  const SparsePattern cliques_of = group_by(pairs, constraints, &Membership::constraint, &Membership::clique);
  Nodes nodes;
  std::vector<Index> first_member;
  std::vector<Membership> node_pairs;
  std::unordered_map<std::uint64_t, std::int32_t> by_hash;
  for (Index i = 0; i < constraints; ++i) {
    std::uint64_t hash = 0;
    for (const std::int32_t clique : list(cliques_of, i)) hash = (hash + clique + 1) * 0x9E3779B97F4A7C15ULL;
    const auto fresh = static_cast<std::int32_t>(nodes.weight.size());
    std::int32_t node = by_hash.try_emplace(hash, fresh).first->second;
    if (node == fresh || !std::ranges::equal(list(cliques_of, i), list(cliques_of, first_member[node]))) {
      node = fresh;
      nodes.weight.push_back(0);
      first_member.push_back(i);
      for (const std::int32_t clique : list(cliques_of, i)) node_pairs.push_back({node, clique});
    }
    ++nodes.weight[node];
    nodes.of_constraint.push_back(node);
  }
  nodes.members = group_by(node_pairs, cliques, &Membership::clique, &Membership::constraint);
  return nodes;
}

Sparsity evaluate(const Nodes& nodes, SparseCholesky::Ordering ordering) {
  const SparseCholesky analysis(nodes.members, std::ssize(nodes.weight), ordering);
  const linalg::Supernodes l = analysis.supernodes();
  std::vector<std::int32_t> place_at{0};  // of each node, in the order of elimination
  std::vector<std::int32_t> next_place(nodes.weight.size());
  for (const Index node : analysis.order()) {
    next_place[node] = place_at.back();
    place_at.push_back(place_at.back() + nodes.weight[node]);
  }
  Sparsity result;
  for (const std::int32_t node : nodes.of_constraint) result.pivot_place.push_back(next_place[node]++);
  for (const Index column : l.first_column) result.first_place.push_back(place_at[column]);
  for (Index s = 0; s < l.count(); ++s) {
    for (Index k = l.row_start[s] + l.first_column[s + 1] - l.first_column[s]; k < l.row_start[s + 1]; ++k) {
      for (std::int32_t place = place_at[l.row[k]]; place < place_at[l.row[k] + 1]; ++place)
        result.boundary.row.push_back(place);
    }
    result.boundary.start.push_back(result.boundary.size());
    const Index width = result.width(s);
    const Index border = result.border(s);
    result.parent.push_back(border == 0 ? -1
                                        : static_cast<std::int32_t>(result.front_of(
                                              result.boundary.row[result.boundary.start[s]])));
    result.factor_nonzeros += static_cast<double>(width * (width + border));
    result.factor_flops += result.flops(s);
  }
  return result;
}

// Rank 0 dissects while the next one tries minimum degree. Dissection gives a tree that many ranks can share,
// so minimum degree must save a good deal to be preferred.
Sparsity order_rows(const mpi::Communicator& comm, const std::vector<Membership>& mine, Index constraints,
                    Index cliques) {
  using Ordering = SparseCholesky::Ordering;
  constexpr double notable_flops = 1e9;
  const auto is_notable = [&](double flops) {
    return flops >= notable_flops + 1e4 * static_cast<double>(constraints);
  };
  const int second = std::min(1, comm.size() - 1);
  std::vector<std::vector<Membership>> out(comm.size());
  out[0] = out[second] = mine;
  const std::vector<Membership> pairs = comm.exchange(std::move(out)).items;

  Sparsity dissected;
  Sparsity greedy;
  comm.together([&] {
    if (comm.rank() > second) return;
    const Nodes nodes = merge_alike(pairs, constraints, cliques);
    if (comm.is_root()) dissected = evaluate(nodes, Ordering::dissection);
    if (comm.rank() == second && (!comm.is_root() || is_notable(dissected.factor_flops)))
      greedy = evaluate(nodes, Ordering::minimum_degree);
  });
  std::array<double, 2> flops{dissected.factor_flops, greedy.factor_flops};
  comm.max(flops);
  const bool is_greedy = is_notable(flops[0]) && flops[1] < 0.9 * flops[0];
  const int holder = is_greedy ? second : 0;
  Sparsity result = std::move(is_greedy ? greedy : dissected);
  for (auto* list : {&result.pivot_place, &result.first_place, &result.parent, &result.boundary.row})
    comm.broadcast_resized(*list, holder);
  comm.broadcast_resized(result.boundary.start, holder);
  for (double* figure : {&result.factor_nonzeros, &result.factor_flops})
    comm.broadcast(std::span(figure, 1), holder);
  return result;
}

}  // namespace

double Sparsity::flops(Index front) const { return linalg::elimination_flops(width(front), border(front)); }

Index Sparsity::front_of(Index place) const {
  return std::ranges::upper_bound(first_place, place) - first_place.begin() - 1;
}

Sparsity analyse_sparsity(const mpi::Communicator& comm, std::span<const cones::Shape> shapes,
                          const ConstraintSet& mine, Index constraints, bool insist) {
  std::vector<Index> first_clique{0};
  for (const cones::Shape& shape : shapes) {
    first_clique.push_back(first_clique.back() + (shape.kind == ConeKind::nonneg ? shape.size : 1));
  }
  const auto for_each_membership = [&](auto visit) {
    for (const Term& term : mine.terms) {
      if (shapes[term.cone].kind != ConeKind::nonneg) {
        visit(term.constraint, first_clique[term.cone]);
        continue;
      }
      mine.for_each_value(term, [&](Index k, double value) {
        if (value != 0.0) visit(term.constraint, first_clique[term.cone] + k);
      });
    }
  };
  std::vector<double> sizes(first_clique.back(), 0.0);
  for_each_membership([&](std::int32_t, Index clique) { sizes[clique] += 1.0; });
  comm.sum(sizes);
  double entries = 0.0;
  for (const double size : sizes) entries += size * (size + 1.0) / 2.0;
  const auto m = static_cast<double>(constraints);

  Sparsity result;
  if (insist || (constraints >= least_sparse_order && entries <= most_coverage * m * m / 2.0)) {
    std::vector<Membership> pairs;
    for_each_membership([&](std::int32_t row, Index clique) {
      pairs.push_back({row, static_cast<std::int32_t>(clique)});
    });
    result = order_rows(comm, pairs, constraints, first_clique.back());
    std::vector<Index> negated_first(shapes.size(), 1 - constraints);
    for (const Term& term : mine.terms) {
      negated_first[term.cone] =
          std::max<Index>(negated_first[term.cone], -result.pivot_place[term.constraint]);
    }
    comm.max(negated_first);
    for (const Index negated : negated_first)
      result.cone_front.push_back(static_cast<std::int32_t>(result.front_of(-negated)));
  }
  result.element_entries = entries;
  return result;
}

}  // namespace hdsdp::schur
