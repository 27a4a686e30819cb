#include <algorithm>
#include <numeric>
#include <utility>

#include "model/coordinates.hpp"
#include "presolve/rewrite.hpp"
#include "presolve/step.hpp"
#include "verify/dimacs.hpp"

namespace hdsdp::presolve {
namespace {

// Substitutions may quadruple the entries, which costs the Schur assembly less than a missing interior costs
// in iterations, and may fill a small model altogether.
constexpr Index fill_factor = 3;
constexpr Index free_fill = 500'000;

// max <C,X> is -min <-C,X>, and -(C - sum y_i A_i) = -C - sum (-y_i) A_i.
class Negation final : public Step {
 public:
  void restore(Point& point, Role /*role*/) const override { reduce(point); }
  void reduce(Point& point) const override {
    for (double& value : point.y) value = -value;
  }
};

// With C = 0, y = 0 is optimal beside any feasible X, and has no error at all.
class ZeroObjective final : public Step {
 public:
  void restore(Point& point, Role role) const override {
    if (role == Role::solution) std::ranges::fill(point.y, 0.0);
  }
};

// Likewise X = 0 beside any feasible y, if b = 0.
class ZeroRightHandSide final : public Step {
 public:
  void restore(Point& point, Role role) const override {
    if (role != Role::solution) return;
    std::ranges::fill(point.x.whole.values(), 0.0);
    for (auto& [block, factor] : point.x.factors) std::ranges::fill(factor.values(), 0.0);
  }
};

}  // namespace

Work begin_work(const mpi::Communicator& comm, const Problem& problem, const Settings& settings) {
  Work work;
  work.comm = comm;
  comm.together([&] { work.problem = problem; });
  work.tolerance = settings.tolerance;
  work.dual_tolerance = settings.tolerance * verify::c_scale(problem);

  Problem& own = work.problem;
  const Index count = own.local_constraints();
  const std::vector<Index> counts = comm.from_each(count);
  own.first_constraint = std::reduce(counts.begin(), counts.begin() + comm.rank());
  own.offset = 0.0;
  if (std::exchange(own.sense, Sense::minimize) == Sense::maximize) {
    for (double& value : own.c.value) value = -value;
    for (double& value : own.c.imag) value = -value;
    work.steps.push_back(std::make_unique<Negation>());
  }
  embed_hermitian(work);
  filter_entries(own, [](Entry& entry) {
    if (entry.row < entry.col) std::swap(entry.row, entry.col);
    return entry.value != 0.0;
  });
  sort_entries(own);
  work.b_noise.assign(own.constraints(), 0.0);
  work.c_noise.assign(model::line_starts(own.blocks).back(), 0.0);
  if (settings.reduce && own.c.size() == 0) work.steps.push_back(std::make_unique<ZeroObjective>());
  if (settings.reduce && std::ranges::count(own.b, 0.0) == own.constraints())
    work.steps.push_back(std::make_unique<ZeroRightHandSide>());
  work.fill_budget = free_fill + fill_factor * (comm.sum(own.a.size()) + own.c.size());
  return work;
}

}  // namespace hdsdp::presolve
