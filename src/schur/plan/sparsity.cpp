#include "schur/plan/sparsity.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "schur/plan/cost_model.hpp"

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

// Constraints in the same cliques are indistinguishable, so the ordering takes them as one node of the graph.
struct Supervariables {
  std::vector<std::int32_t> of_constraint;
  std::vector<std::int32_t> weight;
  SparsePattern members;  // of each clique
};

Supervariables find_supervariables(std::span<const Membership> pairs, Index constraints, Index cliques) {
  const SparsePattern cliques_of = group_by(pairs, constraints, &Membership::constraint, &Membership::clique);
  Supervariables nodes;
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

// A frontal matrix: the pivots [first, end), and below them the nodes of `boundary`, which are `border` rows.
struct Front {
  Index first = 0;
  Index end = 0;
  std::span<const Index> boundary;
  Index border = 0;

  [[nodiscard]] double seconds() const {
    const Index width = end - first;
    return cost::front(width, border) +
           solves_per_factor * cost::sparse_solve(static_cast<double>(width * (width + border)));
  }
};

// Relaxed amalgamation (Ashcraft and Grimes, "The influence of relaxed supernode partitions on the
// multifrontal method"): a front takes in the child before it if the zeros that it then stores cost less than
// the child's own front. CHOLMOD cannot judge this, since it takes each node for one row.
std::vector<Front> amalgamate(const linalg::Supernodes& l, std::span<const std::int32_t> place_at) {
  std::vector<Front> fronts;
  for (Index s = 0; s < l.count(); ++s) {
    const Index nodes = l.first_column[s + 1] - l.first_column[s];
    Front front{place_at[l.first_column[s]],
                place_at[l.first_column[s + 1]],
                {l.row + l.row_start[s] + nodes, l.row + l.row_start[s + 1]}};
    for (const Index node : front.boundary) front.border += place_at[node + 1] - place_at[node];
    for (; !fronts.empty(); fronts.pop_back()) {
      const Front& before = fronts.back();
      const bool is_child = before.border > 0 && place_at[before.boundary.front()] < front.end;
      const Front merged{before.first, front.end, front.boundary, front.border};
      if (!is_child || merged.seconds() > before.seconds() + front.seconds()) break;
      front = merged;
    }
    fronts.push_back(front);
  }
  return fronts;
}

Sparsity factorise_symbolically(const Supervariables& nodes, SparseCholesky::Ordering ordering) {
  const SparseCholesky analysis(nodes.members, std::ssize(nodes.weight), ordering);
  std::vector<std::int32_t> place_at{0};  // of each node, in the order of elimination
  std::vector<std::int32_t> next_place(nodes.weight.size());
  for (const Index node : analysis.order()) {
    next_place[node] = place_at.back();
    place_at.push_back(place_at.back() + nodes.weight[node]);
  }
  Sparsity result;
  for (const std::int32_t node : nodes.of_constraint) result.pivot_place.push_back(next_place[node]++);
  const std::vector<Front> fronts = amalgamate(analysis.supernodes(), place_at);
  result.first_place.push_back(0);
  for (const Front& front : fronts) result.first_place.push_back(static_cast<std::int32_t>(front.end));
  for (const Front& front : fronts) {
    for (const Index node : front.boundary) {
      for (std::int32_t place = place_at[node]; place < place_at[node + 1]; ++place)
        result.boundary.row.push_back(place);
    }
    result.boundary.start.push_back(result.boundary.size());
    const Index parent = front.border == 0 ? -1 : result.front_of(place_at[front.boundary.front()]);
    result.parent.push_back(static_cast<std::int32_t>(parent));
    const Index width = front.end - front.first;
    result.factor_nonzeros += static_cast<double>(width * (width + front.border));
    result.factor_flops += linalg::elimination_flops(width, front.border);
  }
  return result;
}

// Rank 0 orders by nested dissection while rank 1 tries minimum degree. Dissection gives a tree that many
// ranks can share, so minimum degree must save a good deal to be preferred. Collective.
Sparsity order_pivots(const mpi::Communicator& comm, std::vector<Membership> mine, Index constraints,
                      Index cliques) {
  using Ordering = SparseCholesky::Ordering;
  // A second ordering can pay only where a factorisation takes more flops than these.
  constexpr double least_flops = 1e9;
  constexpr double least_flops_per_row = 1e4;
  constexpr double required_ratio = 0.9;
  const auto m = static_cast<double>(constraints);
  const auto is_costly = [&](double flops) { return flops >= least_flops + least_flops_per_row * m; };
  const int second = comm.size() > 1 && is_costly(m * m * m / 3.0) ? 1 : 0;
  std::vector<std::vector<Membership>> out(comm.size());
  if (second > 0) out[second] = mine;
  out[0] = std::move(mine);
  const std::vector<Membership> pairs = comm.exchange(std::move(out)).items;

  Sparsity dissected;
  Sparsity by_degree;
  comm.together([&] {
    if (comm.rank() > second) return;
    const Supervariables nodes = find_supervariables(pairs, constraints, cliques);
    if (comm.is_root()) dissected = factorise_symbolically(nodes, Ordering::dissection);
    if (comm.rank() == second && (!comm.is_root() || is_costly(dissected.factor_flops)))
      by_degree = factorise_symbolically(nodes, Ordering::minimum_degree);
  });
  std::array<double, 2> flops{dissected.factor_flops, by_degree.factor_flops};
  comm.max(flops);
  const bool takes_degree = is_costly(flops[0]) && flops[1] < required_ratio * flops[0];
  const int holder = takes_degree ? second : 0;
  Sparsity result = std::move(takes_degree ? by_degree : dissected);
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
                          const ConstraintSet& mine, Index constraints, bool is_required) {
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
  if (is_required || (constraints >= least_sparse_order && entries <= most_coverage * m * m / 2.0)) {
    std::vector<Membership> pairs;
    for_each_membership([&](std::int32_t row, Index clique) {
      pairs.push_back({row, static_cast<std::int32_t>(clique)});
    });
    result = order_pivots(comm, std::move(pairs), constraints, first_clique.back());
    // An element is assembled in the front of its first pivot.
    std::vector<Index> negated_first(sizes.size(), 1 - constraints);
    for_each_membership([&](std::int32_t row, Index clique) {
      negated_first[clique] = std::max<Index>(negated_first[clique], -result.pivot_place[row]);
    });
    comm.max(negated_first);
    result.front_entries.assign(result.fronts(), 0.0);
    for (Index k = 0; k < std::ssize(shapes); ++k) {
      Index first_front = result.fronts() - 1;
      for (Index clique = first_clique[k]; clique < first_clique[k + 1]; ++clique) {
        const Index front = result.front_of(-negated_first[clique]);
        result.front_entries[front] += sizes[clique] * (sizes[clique] + 1.0) / 2.0;
        first_front = std::min(first_front, front);
      }
      result.cone_front.push_back(static_cast<std::int32_t>(first_front));
    }
  }
  result.element_entries = entries;
  return result;
}

}  // namespace hdsdp::schur
