#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "hdsdp/options.hpp"
#include "model/resources.hpp"
#include "mpi/process_grid.hpp"
#include "schur/plan/subtrees.hpp"
#include "schur/plan/survey.hpp"

namespace hdsdp::schur {

/// The home of a cone whose columns are spread over all ranks.
constexpr int spread = -1;

/// Modelled seconds on the busiest rank, for the parts of one iteration.
struct Costs {
  double assembly = 0.0;
  double factorisation = 0.0;  ///< Of M, in double precision.
  double solve = 0.0;          ///< With the factor of M, or one product with M.
  double slack_factor = 0.0;
  double inverse = 0.0;    ///< The entries of Z on the pattern.
  double product = 0.0;    ///< One application of H.
  double iteration = 0.0;  ///< All of a typical iteration.
  double risk = 0.0;       ///< What the choice of plan adds for the uncertainty of that.
  double flops = 0.0;      ///< Of that iteration, on all ranks together.
};

/// Who holds and computes what, for one kind of scaling on a given number of ranks. The same on all ranks.
struct Plan {
  int ranks = 1;
  cones::Scaling scaling = cones::Scaling::dual;
  Direction direction = Direction::hkm;
  SchurSolver solver = SchurSolver::scalapack;

  mpi::GridShape grid;
  std::vector<int> home;  ///< For each cone, a rank or `spread`.
  Subtrees subtrees;      ///< Of a sparse M.
  Index column_group = 64;
  /// Whether large blocks forgo their sparse factors, of which every rank holds much, for dense ones, which
  /// are spread.
  bool dense_slacks = false;
  /// Whether each rank keeps all terms of the cones it assembles. If not, other ranks' terms pass through.
  bool cached = true;
  Costs costs;
  double bytes = 0.0;  ///< Modelled peak on the largest rank.

  /// With a sparse M, a cone's terms and its element of M stay at its home. Otherwise ranks share out rows.
  [[nodiscard]] bool is_by_cones() const { return solver == SchurSolver::sparse; }
  /// Whether M is, under the plan's own scaling or another.
  [[nodiscard]] bool is_symmetric(cones::Scaling under) const {
    return under == cones::Scaling::dual || direction != Direction::aho;
  }
};

/// The sum of figure(cone) on the rank where it is largest. A spread cone counts by its largest share.
template <class Figure>
double busiest(const Survey& survey, const Plan& plan, Figure figure) {
  std::vector<double> dealt(plan.ranks, 0.0);
  double everywhere = 0.0;
  for (Index k = 0; k < std::ssize(survey.shapes); ++k) {
    const cones::Shape& shape = survey.shapes[k];
    if (plan.home[k] != spread) {
      dealt[plan.home[k]] += figure(shape, 1.0);
      continue;
    }
    everywhere +=
        figure(shape, static_cast<double>(mpi::Cyclic{shape.size, plan.column_group, plan.ranks, 0}.held()) /
                          static_cast<double>(shape.size));
  }
  return everywhere + *std::ranges::max_element(dealt);
}

/// The fastest plan that fits, or else the smallest. Throws InputError for options that rule each other out.
/// Collective, on a communicator of any size.
Plan make_plan(const mpi::Communicator& comm, const Survey& survey, const Options& options,
               cones::Scaling scaling, const model::Resources& resources);

/// The same, with dense slacks if only they can save the memory. The survey is left as it was.
Plan make_fitting_plan(const mpi::Communicator& comm, Survey& survey, const Options& options,
                       cones::Scaling scaling, const model::Resources& resources);

/// Gives the survey's shapes the factors of a plan with or without dense slacks.
void choose_slacks(Survey& survey, bool dense_slacks);

/// How the assembly reaches the operands of a cone.
Access access_of(const Survey& survey, const Plan& plan, Index cone, cones::Scaling scaling);

/// The rank that builds each row of M, by modelled cost. Collective.
std::vector<int> share_rows(const mpi::Communicator& comm, const Survey& survey, const Plan& plan);

/// The layout of a dense matrix of order m.
mpi::GridShape choose_grid(Index m, int ranks, const Options& options);

std::string_view to_string(SchurSolver solver);

}  // namespace hdsdp::schur
