#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/dense.hpp"
#include "model/coordinates.hpp"
#include "presolve/elimination.hpp"
#include "presolve/noise.hpp"
#include "presolve/rewrite.hpp"
#include "presolve/select.hpp"
#include "verify/operators.hpp"

/// A pivot's constraint defines its free variable. Multiples T_ik of those constraints, added to the others
/// and to C, clear the variable's column; the pivots' constraints and columns then go.
namespace hdsdp::presolve {
namespace {

struct Addition {
  Index to, pivot;
  double multiple;
};

class Substitution final : public Step {
 public:
  Substitution(mpi::Communicator comm, Index block, Problem pivot_rows, Elimination plan)
      : comm_(std::move(comm)),
        block_(block),
        pivot_rows_(std::move(pivot_rows)),
        pivots_(std::move(plan.pivots)) {
    for (const auto& [to, row] : plan.rows) {
      for (const auto& [pivot, multiple] : row.added) additions_.push_back({to, pivot, multiple});
    }
  }

  void restore(Point& point, Role role) const override {
    if (role != Role::primal_ray) restore_y(point.y, role == Role::solution ? 1.0 : 0.0);
    if (!point.x.empty()) restore_x(point.x, role == Role::solution ? 1.0 : 0.0);
  }

 private:
  // y_k = sum_i y_i T_ik - T_Ck leaves S as it is.
  void restore_y(std::span<double> y, double c_weight) const {
    std::vector<long double> sum(y.begin(), y.end());
    for (const Addition& addition : additions_) {
      sum[addition.pivot] += static_cast<long double>(addition.multiple) *
                             (addition.to == objective ? -c_weight : y[addition.to]);
    }
    for (const Pivot& pivot : pivots_) y[pivot.constraint] = static_cast<double>(sum[pivot.constraint]);
  }

  // Back substitution against the residuals that X has while the eliminated variables are zero.
  void restore_x(PrimalMatrix& x, double b_weight) const {
    const std::vector<verify::Rounded> own = verify::residuals(comm_, pivot_rows_, x, b_weight);
    const std::vector<verify::Rounded> residual = comm_.all_gather(std::span(own)).items;
    if (x.whole.owner(block_, 0) != comm_.rank()) return;
    const std::span<double> values = x.whole.column(block_, 0);
    std::vector<double> solved(values.size(), 0.0);
    for (auto pivot = pivots_.rbegin(); pivot != pivots_.rend(); ++pivot) {
      verify::Sum sum;
      sum.add(1.0, residual[pivot->constraint].value);
      for (const auto& [earlier, multiple] : pivot->row.added) sum.add(multiple, residual[earlier].value);
      for (const auto& [column, value] : pivot->row.free) sum.add(value, solved[column]);
      values[pivot->column] = solved[pivot->column] = -sum.result().value / pivot->row.free.at(pivot->column);
    }
  }

  mpi::Communicator comm_;
  Index block_;
  Problem pivot_rows_;
  std::vector<Pivot> pivots_;
  std::vector<Addition> additions_;
};

// The pivots' entries outside the free block, in the order of constraints.
std::vector<ConstraintEntry> gather_pivots(const mpi::Communicator& comm, const Problem& pivot_rows,
                                           Index block) {
  std::vector<ConstraintEntry> mine;
  for (Index k = 0; k < pivot_rows.local_constraints(); ++k) {
    for (Index at = pivot_rows.start[k]; at < pivot_rows.start[k + 1]; ++at) {
      if (pivot_rows.a.block[at] != block)
        mine.push_back({pivot_rows.first_constraint + k, entry_at(pivot_rows.a, at)});
    }
  }
  return comm.all_gather(std::span<const ConstraintEntry>(mine)).items;
}

void substitute_matrices(Problem& problem, std::int32_t block, const Elimination& plan,
                         const std::vector<ConstraintEntry>& pivots) {
  rewrite_matrices(problem, [&](Index constraint, std::vector<Entry>& entries) {
    const auto row = plan.rows.find(constraint);
    if (row == plan.rows.end() || row->second.added.empty()) return;
    std::erase_if(entries, [&](const Entry& entry) { return entry.block == block; });
    for (const auto& [column, value] : row->second.free) {
      entries.push_back({block, static_cast<std::int32_t>(column), static_cast<std::int32_t>(column), value});
    }
    for (const auto& [pivot, multiple] : row->second.added) {
      for (auto at = std::ranges::lower_bound(pivots, pivot, {}, &ConstraintEntry::constraint);
           at != pivots.end() && at->constraint == pivot; ++at) {
        entries.push_back(at->entry);
        entries.back().value *= multiple;
      }
    }
    merge_terms(entries);
  });
}

// Adding T A_k to C adds T b_k to <C,X>, which the offset takes back.
void substitute_right_sides(Problem& problem, const Elimination& plan) {
  for (const auto& [constraint, row] : plan.rows) {
    double sum = constraint == objective ? 0.0 : problem.b[constraint];
    double largest = std::abs(sum);
    for (const auto& [pivot, multiple] : row.added) {
      sum += multiple * problem.b[pivot];
      largest = std::max(largest, std::abs(multiple * problem.b[pivot]));
    }
    if (constraint == objective) {
      problem.offset -= sum;
    } else {
      problem.b[constraint] = std::abs(sum) > cancellation * largest ? sum : 0.0;
    }
  }
}

// A sum of the user's figures is known only to the precision of its terms.
void add_noise(Work& work, const Problem& pivot_rows, const Elimination& plan) {
  const double precision = data_precision(work);
  const Problem& problem = work.problem;
  for (const auto& [constraint, row] : plan.rows) {
    if (constraint == objective) continue;
    for (const auto& [pivot, multiple] : row.added)
      work.b_noise[constraint] +=
          std::abs(multiple) * (work.b_noise[pivot] + precision * std::abs(problem.b[pivot]));
  }

  const auto cost = plan.rows.find(objective);
  if (cost == plan.rows.end()) return;
  const std::vector<Index> starts = model::line_starts(problem.blocks);
  const Entries& a = pivot_rows.a;
  std::vector<double> largest_term(starts.back(), 0.0);
  for (const auto& [pivot, multiple] : cost->second.added) {
    const Index k = pivot - problem.first_constraint;
    if (k < 0 || k >= problem.local_constraints()) continue;
    for (Index at = pivot_rows.start[k]; at < pivot_rows.start[k + 1]; ++at) {
      double& largest = largest_term[starts[a.block[at]] + a.row[at]];
      if (a.row[at] == a.col[at]) largest = std::max(largest, std::abs(multiple * a.value[at]));
    }
  }
  work.comm.max(largest_term);
  linalg::axpy(precision, largest_term, work.c_noise);
}

}  // namespace

bool eliminate_free_variables(Work& work) {
  Problem& problem = work.problem;
  const Index block = find_block(problem, ConeKind::free);
  if (block < 0) return false;
  Elimination plan = plan_elimination(work, block);
  if (plan.pivots.empty()) return false;

  const std::vector<Index> starts = model::line_starts(problem.blocks);
  std::vector<bool> lines(starts.back(), false);
  std::vector<bool> constraints(problem.constraints(), false);
  for (const Pivot& pivot : plan.pivots)
    lines[starts[block] + pivot.column] = constraints[pivot.constraint] = true;
  Problem pivot_rows =
      restricted(problem, [&](Index i, const Entry&) { return i != objective && constraints[i]; });

  work.kept_entries += pivot_rows.a.size();
  allow_for_cancellation(work);
  add_noise(work, pivot_rows, plan);
  const Index entries_before = work.comm.sum(problem.a.size());
  substitute_matrices(problem, static_cast<std::int32_t>(block), plan,
                      gather_pivots(work.comm, pivot_rows, block));
  substitute_right_sides(problem, plan);
  work.fill_budget -= work.comm.sum(problem.a.size()) - entries_before;

  work.findings.push_back("eliminated " + counted(std::ssize(plan.pivots), "free variable"));
  work.steps.push_back(
      std::make_unique<Substitution>(work.comm, block, std::move(pivot_rows), std::move(plan)));
  drop_constraints(work, constraints);
  drop_lines(work, lines);
  return true;
}

}  // namespace hdsdp::presolve
