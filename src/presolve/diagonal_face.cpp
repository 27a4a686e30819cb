#include <algorithm>
#include <cmath>
#include <utility>

#include "model/coordinates.hpp"
#include "presolve/face.hpp"
#include "presolve/rewrite.hpp"
#include "presolve/select.hpp"
#include "verify/cone_distance.hpp"
#include "verify/rounding.hpp"

/// sum a_j X_jj = 0 with all a_j of one sign: those rows and columns of X are zero.
namespace hdsdp::presolve {
namespace {

// One entry of such a constraint. Adding -t * unit to its y adds t * weight to S_jj.
struct Zeroed {
  Index constraint = 0;
  Index line = 0;
  double unit = 0.0;
  double weight = 0.0;
};

class DiagonalFace final : public FaceStep {
 public:
  DiagonalFace(Work& work, Problem part, std::vector<Zeroed> zeroed)
      : FaceStep(work, std::move(part)), zeroed_(std::move(zeroed)) {}

  void restore(Point& point, Role role) const override {
    const double shift = first_shift(point, role);
    if (!(shift > 0.0)) return;
    const Entries s = slack(point, role);
    const std::vector<Index> starts = model::line_starts(blocks());
    std::vector<double> weight(starts.back(), 0.0);
    for (const Zeroed& entry : zeroed_) weight[entry.line] += entry.weight;

    std::vector<double> needed(starts.back(), 0.0);
    verify::distribute_blocks(comm(), blocks(), [&](const mpi::Communicator& team, Index block) {
      const auto own_weight = std::span<const double>(weight).subspan(starts[block], blocks()[block].size);
      const auto own_needed = std::span(needed).subspan(starts[block], blocks()[block].size);
      if (std::ranges::max(own_weight) == 0.0) return;
      const std::vector<verify::Triplet> entries = verify::triplets_of(s, block);
      if (blocks()[block].is_matrix()) {
        std::ranges::fill(own_needed, least_multiplier(team, entries, own_weight, shift));
      } else {
        for (const verify::Triplet& entry : entries)
          own_needed[entry.row] = std::max(0.0, -entry.value / own_weight[entry.row]);
      }
    });
    comm().max(needed);

    for (auto entry = zeroed_.begin(); entry != zeroed_.end();) {
      const Zeroed& first = *entry;
      double t = 0.0;
      for (; entry != zeroed_.end() && entry->constraint == first.constraint; ++entry)
        t = std::max(t, needed[entry->line]);
      point.y[first.constraint] -= t * first.unit;
    }
  }

 private:
  // The least t, within a factor of two, for which S + shift I + t diag(weight) is definite.
  static double least_multiplier(const mpi::Communicator& team, const std::vector<verify::Triplet>& s,
                                 std::span<const double> weight, double shift) {
    const auto test = verify::make_definiteness_test(team, std::ssize(weight), s);
    std::vector<double> diagonal(weight.size());
    const auto suffices = [&](double t) {
      std::ranges::transform(weight, diagonal.begin(), [&](double w) { return shift + t * w; });
      for (const verify::Triplet& entry : s) {
        if (entry.row == entry.col) diagonal[entry.row] += entry.value;
      }
      return test->is_definite(diagonal);
    };
    const auto ceiling = [&] { return largest_addition(shift) / std::ranges::max(weight); };

    for (int attempts = 0; !suffices(ceiling()); ++attempts) {
      if (attempts == most_attempts) return 0.0;
      shift = next_shift(shift, attempts);
    }
    if (suffices(0.0)) return 0.0;
    double high = ceiling();
    for (double low = high * verify::epsilon; high > 2.0 * low;) {
      const double middle = std::sqrt(low) * std::sqrt(high);
      (suffices(middle) ? high : low) = middle;
    }
    return high;
  }

  std::vector<Zeroed> zeroed_;
};

}  // namespace

bool reduce_diagonal_faces(Work& work) {
  const Problem& problem = work.problem;
  const std::vector<Index> starts = model::line_starts(problem.blocks);
  std::vector<Zeroed> zeroed;
  for (const Exposing& row : exposing_constraints(problem)) {
    if (!row.diagonal) continue;
    const Index k = row.constraint - problem.first_constraint;
    const double unit = row.sign / largest_entry(problem, k);
    for (Index at = problem.start[k]; at < problem.start[k + 1]; ++at) {
      zeroed.push_back({row.constraint, starts[problem.a.block[at]] + problem.a.row[at], unit,
                        unit * problem.a.value[at]});
    }
  }
  zeroed = work.comm.all_gather(std::span<const Zeroed>(zeroed)).items;
  if (zeroed.empty()) return false;

  std::vector<bool> lines(starts.back(), false);
  std::vector<bool> constraints(problem.constraints(), false);
  std::vector<bool> whole_blocks(problem.blocks.size(), false);
  for (const Zeroed& entry : zeroed) {
    lines[entry.line] = constraints[entry.constraint] = true;
    const Index block = std::ranges::upper_bound(starts, entry.line) - starts.begin() - 1;
    whole_blocks[block] = problem.blocks[block].is_matrix();
  }
  Problem part = restricted(problem, [&](Index, const Entry& entry) {
    return whole_blocks[entry.block] || lines[starts[entry.block] + entry.row];
  });
  work.steps.push_back(std::make_unique<DiagonalFace>(work, std::move(part), std::move(zeroed)));
  drop_constraints(work, constraints);
  drop_lines(work, lines);
  work.findings.push_back("facial reduction: removed " +
                          counted(std::count(lines.begin(), lines.end(), true), "row") +
                          " of X that must be zero");
  return true;
}

}  // namespace hdsdp::presolve
