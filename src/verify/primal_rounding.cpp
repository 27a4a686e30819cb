#include "verify/primal_rounding.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "linalg/dense.hpp"
#include "model/coordinates.hpp"
#include "verify/cancellation.hpp"
#include "verify/operators.hpp"

namespace hdsdp::verify {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
// Of A and of X. In larger problems the search would not get far.
constexpr Index most_entries = 20'000;
// Terms that the search may evaluate.
constexpr Index most_work = 1'000'000;
constexpr int most_moves_per_row = 100;
constexpr int longest_chain = 6;
// A move changes an entry by up to 2 to this power of units in its last place.
constexpr std::uint64_t largest_jump_exponent = 10;
// The share of itself by which a free variable may move.
constexpr double free_reach = 1e-10;

// How far each entry of a block may move, as a share of sqrt(X_jj X_kk), for the block to stay in its cone.
double relative_reach(const Block& block, std::span<const double> x) {
  const Index n = block.size;
  if (block.kind == ConeKind::nonneg) return 0.5;
  if (block.kind == ConeKind::free) return free_reach;
  if (block.kind == ConeKind::soc)
    return (1.0 - linalg::norm(x.subspan(1)) / x[0]) / (2.0 * static_cast<double>(n));
  // The correlation matrix, of a hermitian block as [Re -Im; Im Re].
  const Index order = block.columns();
  std::vector<double> scaled(order * order, 0.0);
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i < order; ++i) {
      const double diagonal = std::sqrt(x[i % n * (n + 1)] * x[j % n * (n + 1)]);
      const double entry =
          i / n == j / n ? x[i % n + j % n * n] : (i > j ? 1.0 : -1.0) * x[i % n + (n + j % n) * n];
      scaled[i + j * order] = diagonal > 0.0 ? entry / diagonal : static_cast<double>(i == j);
    }
  }
  return linalg::symmetric_eigen({scaled.data(), order, order}, false).front() /
         (2.0 * static_cast<double>(order));
}

// Takes one constraint at a time and improves it by random moves, then does the same for those that this has
// made worse, never spoiling an earlier one. The outcome is kept if it is better as a whole.
class Search {
 public:
  Search(const Problem& problem, std::span<double> x) : b_(problem.b), x_(x), rows_(problem.constraints()) {
    const std::vector<Index> starts = model::flat_starts(problem.blocks);
    std::vector<double> reach;
    for (std::size_t k = 0; k < problem.blocks.size(); ++k)
      reach.push_back(relative_reach(problem.blocks[k], x.subspan(starts[k], starts[k + 1] - starts[k])));
    model::CoordinateTable table(problem.blocks, problem.a.size());
    for (Index i = 0; i < problem.constraints(); ++i) {
      model::for_coordinates(problem.a, problem.start[i], problem.start[i + 1],
                             [&](const model::Coordinate& at, double coefficient) {
                               const Index number = table.number(at);
                               if (number == std::ssize(unknowns_))
                                 add_unknown(problem.blocks[at.block], starts[at.block], at, reach[at.block]);
                               unknowns_[number].rows.push_back(i);
                               rows_[i].terms.push_back({number, coefficient, at.row == at.col ? 1.0 : 2.0});
                             });
    }
  }

  void run(double goal) {
    const double row_goal = goal / std::sqrt(static_cast<double>(rows_.size()));
    std::vector<double> bounds(rows_.size());
    for (Index i = 0; i < std::ssize(rows_); ++i) bounds[i] = bound(i);
    while (std::isnormal(linalg::dot(bounds, bounds)) && linalg::norm(bounds) > goal && work_ < most_work)
      try_chain(draw_row(bounds), row_goal, bounds);
    for (const Unknown& unknown : unknowns_) x_[unknown.mirror] = unknown.mirror_sign * x_[unknown.place];
  }

 private:
  struct Unknown {
    Index place, mirror;
    double mirror_sign, first_value, reach;
    std::vector<Index> rows{};
  };
  struct Term {
    Index unknown;
    double coefficient, copies;
  };
  struct Row {
    std::vector<Term> terms;
    double allowed = infinity;  // for its bound, once the chain has passed it
  };

  void add_unknown(const Block& block, Index start, const model::Coordinate& at, double reach) {
    const Index n = block.is_matrix() ? block.size : 0;
    const auto place = [&](Index row, Index col) { return start + row + (at.imaginary * n + col) * n; };
    const auto diagonal = [&](Index j) {
      return std::abs(x_[start + (block.kind == ConeKind::soc ? 0 : j * (n + 1))]);
    };
    unknowns_.push_back({place(at.row, at.col), place(at.col, at.row), at.imaginary != 0 ? -1.0 : 1.0,
                         x_[place(at.row, at.col)], reach * std::sqrt(diagonal(at.row) * diagonal(at.col))});
  }

  std::uint64_t below(std::uint64_t end) { return model::mix(++draws_) % end; }
  [[nodiscard]] double value(const Term& term) const { return x_[unknowns_[term.unknown].place]; }

  Cancellation analyse(Index i) {
    products_.assign(1, {-1.0, b_[i]});
    for (const Term& term : rows_[i].terms) products_.push_back({term.coefficient, value(term), term.copies});
    work_ += std::ssize(products_);
    return analyse_cancellation(products_);
  }

  double bound(Index i) { return analyse(i).bound; }

  // In proportion to the square of its bound.
  Index draw_row(std::span<const double> bounds) {
    constexpr std::uint64_t steps = 1U << 30U;
    double rest = linalg::dot(bounds, bounds) * static_cast<double>(below(steps)) / steps;
    Index i = 0;
    while (i + 1 < std::ssize(bounds) && (rest -= bounds[i] * bounds[i]) >= 0.0) ++i;
    work_ += std::ssize(bounds);
    return i;
  }

  void undo_until(std::size_t count) {
    for (; undo_.size() > count; undo_.pop_back())
      x_[unknowns_[undo_.back().first].place] = undo_.back().second;
  }

  void set(const Term& term, double to) {
    const Unknown& unknown = unknowns_[term.unknown];
    if (!(std::abs(to - unknown.first_value) <= unknown.reach) || to == value(term)) return;
    undo_.emplace_back(term.unknown, std::exchange(x_[unknown.place], to));
  }

  // Moves one term at random, puts some others on multiples of the quantum, and takes up the residual in one
  // more.
  void shake(Index i) {
    const std::vector<Term>& terms = rows_[i].terms;
    if (below(2) == 0) {
      const Term& term = terms[below(terms.size())];
      const auto units = static_cast<double>(1 + below(std::uint64_t{1} << below(largest_jump_exponent + 1)));
      const double unit = std::nextafter(value(term), infinity) - value(term);
      set(term, value(term) + (below(2) == 0 ? units : -units) * unit);
    }
    const double quantum = analyse(i).quantum;
    for (const Term& term : terms) {
      if (below(2) == 0 && quantum > 0.0)
        set(term, std::nearbyint(term.coefficient * value(term) / quantum) * quantum / term.coefficient);
    }
    const Term& term = terms[below(terms.size())];
    set(term, value(term) - analyse(i).sum / (term.copies * term.coefficient));
  }

  // Those with an unknown that has moved since the undo list had this length.
  [[nodiscard]] std::vector<Index> touched_rows(std::size_t since) const {
    std::vector<Index> rows;
    for (const auto& [number, old_value] : std::span(undo_).subspan(since))
      rows.insert(rows.end(), unknowns_[number].rows.begin(), unknowns_[number].rows.end());
    std::ranges::sort(rows);
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    return rows;
  }

  void improve(Index i, double goal) {
    const auto is_spoilt = [&](Index row) {
      return rows_[row].allowed < infinity && bound(row) > rows_[row].allowed;
    };
    double least = bound(i);
    for (int move = 0; move < most_moves_per_row && least > goal && !rows_[i].terms.empty(); ++move) {
      const std::size_t before = undo_.size();
      shake(i);
      const double reached = bound(i);
      if (reached < least && std::ranges::none_of(touched_rows(before), is_spoilt)) {
        least = reached;
      } else {
        undo_until(before);
      }
    }
    rows_[i].allowed = std::max(least, goal);
  }

  void try_chain(Index first, double goal, std::vector<double>& bounds) {
    undo_.clear();
    for (Row& row : rows_) row.allowed = infinity;
    const double modest_goal = std::max(goal, bounds[first] / 4.0);
    improve(first, modest_goal);
    for (int link = 0; link < longest_chain; ++link) {
      const std::vector<Index> rows = touched_rows(0);
      const auto worse = std::ranges::find_if(rows, [&](Index row) {
        return rows_[row].allowed == infinity && bound(row) > std::max(modest_goal, bounds[row]);
      });
      if (worse == rows.end()) break;
      improve(*worse, std::max(modest_goal, bounds[*worse]));
    }
    std::vector<double> reached = bounds;
    for (const Index row : touched_rows(0)) reached[row] = bound(row);
    if (!(linalg::norm(reached) < linalg::norm(bounds))) return undo_until(0);
    bounds = std::move(reached);
  }

  std::span<const double> b_;
  std::span<double> x_;
  std::vector<Unknown> unknowns_;
  std::vector<Row> rows_;
  std::vector<Product> products_;
  std::vector<std::pair<Index, double>> undo_;  // unknowns, with the values that they had
  std::uint64_t draws_ = 0;
  Index work_ = 0;
};

}  // namespace

bool round_onto_constraints(const mpi::Communicator& comm, const Problem& problem, double b_weight,
                            double goal, BlockMatrix& x) {
  const Index size = model::flat_starts(problem.blocks).back();
  if (std::max(size, comm.sum(problem.a.size())) > most_entries) return false;
  Problem whole = with_all_constraints(comm, problem);
  linalg::scale(b_weight, whole.b);
  std::vector<double> flat(size);
  model::stream_to_root(
      comm, x, [&](Index start, std::span<const double> panel) { std::ranges::copy(panel, &flat[start]); });
  const std::vector<double> before = flat;
  comm.on_root([&] { Search(whole, flat).run(goal); });
  if (comm.decide(flat == before)) return false;
  model::stream_from_root(comm, x, [&](Index start, std::span<double> panel) {
    std::copy_n(&flat[start], panel.size(), panel.begin());
  });
  return true;
}

}  // namespace hdsdp::verify
