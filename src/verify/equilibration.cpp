#include "verify/equilibration.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "model/coordinates.hpp"
#include "verify/balance.hpp"
#include "verify/operators.hpp"

namespace hdsdp::verify {
namespace {

constexpr BalanceLimits brief_limits{.tolerance = 0.02, .visits = 1e5, .fewest_passes = 3.0};
constexpr BalanceLimits thorough_limits{.tolerance = 1e-5, .visits = 1e7, .fewest_passes = 100.0};
// Each rank equilibrates a problem of fewer entries by itself, since its many short passes would cost more in
// messages than in work.
constexpr Index fewest_shared_entries = 20'000;

// Numbers the lines so that those of a second-order cone, which must be scaled as one, count as its first.
class Lines {
 public:
  explicit Lines(std::span<const Block> blocks) : starts_(model::line_starts(blocks)) {
    for (const Block& block : blocks) stride_.push_back(block.kind == ConeKind::soc ? 0 : 1);
  }

  [[nodiscard]] Index count() const { return starts_.back(); }
  [[nodiscard]] Index of(Index block, Index row) const { return starts_[block] + stride_[block] * row; }

  // Calls visit(line, line, absolute value) for the non-zero entries from first up to last.
  template <class Visit>
  void for_entries(const Entries& entries, Index first, Index last, const Visit& visit) const {
    for (Index k = first; k < last; ++k) {
      const double size =
          std::abs(entries.value[k]) + (entries.imag.empty() ? 0.0 : std::abs(entries.imag[k]));
      if (size > 0.0) visit(of(entries.block[k], entries.row[k]), of(entries.block[k], entries.col[k]), size);
    }
  }

 private:
  std::vector<Index> starts_;
  std::vector<Index> stride_;
};

// This rank's rows of A, or of [A b; C 0], in which b is one more line and C is one more row of rank 0.
class Rows {
 public:
  enum class Border { none, b_and_c };

  Rows(const mpi::Communicator& comm, const Problem& problem, const Lines& lines, Border border)
      : comm_(comm), problem_(problem), lines_(lines), is_bordered_(border == Border::b_and_c) {}

  [[nodiscard]] Index count() const {
    return problem_.local_constraints() + (is_bordered_ && comm_.is_root() ? 1 : 0);
  }

  template <class Visit>
  void for_entries(Index k, const Visit& visit) const {
    if (k == problem_.local_constraints()) return lines_.for_entries(problem_.c, 0, problem_.c.size(), visit);
    lines_.for_entries(problem_.a, problem_.start[k], problem_.start[k + 1], visit);
    const double b = std::abs(problem_.b[problem_.first_constraint + k]);
    if (is_bordered_ && b > 0.0) visit(lines_.count(), lines_.count(), b);
  }

  // 1 / r_i, or 0 for an empty row.
  [[nodiscard]] double mean_entry(Index k, std::span<const double> d) const {
    double sum = 0.0;
    double count = 0.0;
    for_entries(k, [&](Index row, Index col, double size) {
      sum += size * d[row] * d[col];
      count += 1.0;
    });
    return count > 0.0 ? sum / count : 0.0;
  }

  void balance_lines(const BalanceLimits& limits, std::vector<double>& d) const {
    std::vector<double> counts(d.size(), 0.0);
    for (Index k = 0; k < count(); ++k) {
      for_entries(k, [&](Index row, Index col, double) {
        counts[row] += 1.0;
        counts[col] += 1.0;
      });
    }
    comm_.sum(counts);
    const auto add_scaled = [&](std::span<const double> factors, std::span<double> sums) {
      for (Index k = 0; k < count(); ++k) {
        const double r = 1.0 / mean_entry(k, factors);
        for_entries(k, [&](Index row, Index col, double size) {
          const double scaled = r * (size * factors[row] * factors[col]);
          sums[row] += scaled;
          sums[col] += scaled;
        });
      }
    };
    balance(comm_, counts, add_scaled, limits, d);
  }

 private:
  const mpi::Communicator& comm_;
  const Problem& problem_;
  const Lines& lines_;
  bool is_bordered_;
};

// For each line, the last line that constraints connect it with.
std::vector<Index> find_components(const mpi::Communicator& comm, const Rows& rows, Index lines) {
  std::vector<Index> parent(lines);
  std::iota(parent.begin(), parent.end(), Index{0});
  const auto root = [&](Index line) {
    while (parent[line] != line) line = parent[line] = parent[parent[line]];
    return line;
  };
  const auto join = [&](Index a, Index b) {
    if (parent[a] == parent[b]) return false;
    const auto [low, high] = std::minmax({root(a), root(b)});
    parent[low] = high;
    return low != high;
  };
  for (Index k = 0; k < rows.count(); ++k) {
    Index previous = -1;
    rows.for_entries(k, [&](Index row, Index col, double) {
      join(row, col);
      if (previous >= 0) join(previous, row);
      previous = row;
    });
  }
  std::vector<Index> roots(lines);
  for (bool changed = true; changed; changed = comm.any(changed)) {
    for (Index line = 0; line < lines; ++line) roots[line] = root(line);
    comm.max(roots);
    changed = false;
    for (Index line = 0; line < lines; ++line) changed = join(line, roots[line]) || changed;
  }
  return roots;
}

// The mean entry of D C D in each component. C may join components, so they are balanced like lines.
std::vector<double> objective_sizes(const mpi::Communicator& comm, const Entries& c, const Lines& lines,
                                    std::span<const double> d, std::span<const Index> component,
                                    const BalanceLimits& limits) {
  const auto for_share = [&](const auto& visit) {
    lines.for_entries(c, c.size() * comm.rank() / comm.size(), c.size() * (comm.rank() + 1) / comm.size(),
                      [&](Index row, Index col, double size) {
                        visit(component[row], component[col], size * d[row] * d[col]);
                      });
  };
  std::vector<double> counts(lines.count(), 0.0);
  for_share([&](Index row, Index col, double) {
    counts[row] += 1.0;
    counts[col] += 1.0;
  });
  comm.sum(counts);
  const auto add_scaled = [&](std::span<const double> g, std::span<double> sums) {
    for_share([&](Index row, Index col, double size) {
      sums[row] += size * g[row] * g[col];
      sums[col] += size * g[row] * g[col];
    });
  };
  std::vector<double> sizes(lines.count(), 1.0);
  balance(comm, counts, add_scaled, limits, sizes);
  for (std::size_t k = 0; k < sizes.size(); ++k)
    sizes[k] = counts[k] > 0.0 ? 1.0 / (sizes[k] * sizes[k]) : 0.0;
  return sizes;
}

NaturalSizes equilibrate(const mpi::Communicator& comm, const Problem& problem, const BalanceLimits& limits) {
  const Lines lines(problem.blocks);
  const Rows rows(comm, problem, lines, Rows::Border::none);
  const std::vector<Index> component = find_components(comm, rows, lines.count());
  std::vector<double> d(lines.count() + 1, 1.0);
  Rows(comm, problem, lines, Rows::Border::b_and_c).balance_lines(limits, d);
  rows.balance_lines(limits, d);
  const std::vector<double> gamma = objective_sizes(comm, problem.c, lines, d, component, limits);

  NaturalSizes sizes;
  const auto b = [&](Index k) { return std::abs(problem.b[problem.first_constraint + k]); };
  std::vector<double> beta(lines.count(), 0.0);  // the largest r_i |b_i| of each component
  std::vector<Index> component_of_row(rows.count(), -1);
  for (Index k = 0; k < rows.count(); ++k) {
    rows.for_entries(k, [&](Index row, Index, double) { component_of_row[k] = component[row]; });
    sizes.row.push_back(rows.mean_entry(k, d));
    if (const Index own = component_of_row[k]; own >= 0) beta[own] = std::max(beta[own], b(k) / sizes.row[k]);
  }
  comm.max(beta);
  for (Index k = 0; k < rows.count(); ++k) {
    const Index own = component_of_row[k];
    sizes.multiplier.push_back(own < 0 ? 0.0 : gamma[own] / sizes.row[k]);
    sizes.row[k] = own < 0 ? b(k) : sizes.row[k] * beta[own];
  }
  for (Index block = 0; block < std::ssize(problem.blocks); ++block) {
    for (Index row = 0; row < problem.blocks[block].size; ++row) {
      const Index line = lines.of(block, row);
      sizes.primal.push_back(beta[component[line]] * d[line] * d[line]);
      sizes.dual.push_back(gamma[component[line]] / (d[line] * d[line]));
    }
  }
  comm.broadcast(std::span(sizes.primal));
  comm.broadcast(std::span(sizes.dual));
  for (Index line = 0; line < lines.count(); ++line)
    sizes.objective = std::max(sizes.objective, sizes.primal[line] * sizes.dual[line]);
  return sizes;
}

}  // namespace

NaturalSizes natural_sizes(const mpi::Communicator& comm, const Problem& problem, Effort effort) {
  const BalanceLimits& limits = effort == Effort::brief ? brief_limits : thorough_limits;
  if (comm.size() == 1 || comm.sum(problem.a.size()) + problem.c.size() >= fewest_shared_entries)
    return equilibrate(comm, problem, limits);
  NaturalSizes sizes = equilibrate({}, with_all_constraints(comm, problem), limits);
  for (std::vector<double>* by_line : {&sizes.primal, &sizes.dual}) comm.broadcast(std::span(*by_line));
  sizes.objective = comm.decide(sizes.objective);
  for (std::vector<double>* by_row : {&sizes.row, &sizes.multiplier}) {
    const auto first = by_row->begin() + (problem.local_constraints() > 0 ? problem.first_constraint : 0);
    *by_row = std::vector(first, first + problem.local_constraints());
  }
  return sizes;
}

}  // namespace hdsdp::verify
