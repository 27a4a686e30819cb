#include "solver/preparation.hpp"

#include <fmt/core.h>

#include <cmath>

#include "linalg/dense.hpp"

namespace hdsdp::solver {
namespace {

using Say = std::function<void(const std::string&)>;

constexpr double mib = 1 << 20;

constexpr int most_ranks_suggested = 1 << 16;

double solution_bytes(const Problem& problem) {
  double values = 0.0;
  for (const Block& block : problem.blocks)
    values += static_cast<double>(block.size) * static_cast<double>(block.columns());
  return 8.0 * values;
}

model::Resources find_resources(const mpi::Communicator& comm, const Problem& problem, const Options& options,
                                int ranks, const Preparation& preparation) {
  const auto entries = static_cast<double>(comm.sum(problem.a.size()));
  Index longest = 0;
  for (Index k = 0; k < problem.local_constraints(); ++k)
    longest = std::max(longest, problem.start[k + 1] - problem.start[k]);
  return {.ranks = ranks,
          .memory_limit = preparation.limit.bytes,
          .entries = entries,
          .longest_constraint = static_cast<double>(comm.max(longest)),
          .kept_share = static_cast<double>(preparation.reduction.kept_entries) / std::max(entries, 1.0),
          .repeated_bytes = 2.0 * model::entry_bytes * static_cast<double>(problem.c.size()) +
                            32.0 * static_cast<double>(problem.constraints()),
          .solution_bytes = options.primal ? solution_bytes(problem) : 0.0};
}

void describe(const schur::Survey& survey, const Say& say) {
  double constraint_norm = 0.0;
  Index sparse_slacks = 0;
  for (std::size_t k = 0; k < survey.shapes.size(); ++k) {
    constraint_norm = std::max(constraint_norm, survey.totals[k].largest_norm);
    sparse_slacks += survey.shapes[k].has_sparse_slack() ? 1 : 0;
  }
  const schur::MatrixCounts& n = survey.counts;
  say(fmt::format(
      "Matrices: {} zero, {} sparse, {} dense, {} rank-one sparse, {} rank-one dense, {} eigen-factored",
      n.zero, n.sparse, n.dense, n.rank_one_sparse, n.rank_one_dense, n.eigen_factored));
  say(
      fmt::format("Norms after scaling: largest A {:.2e}, b {:.2e}, C {:.2e}. S has a sparse factor in {} of "
                  "{} matrix blocks",
                  constraint_norm, linalg::norm(survey.b), algorithm::objective_norm(survey), sparse_slacks,
                  std::ranges::count(survey.blocks, ConeKind::psd, &Block::kind)));
}

void choose(const mpi::Communicator& comm, const Options& options, std::optional<Algorithm> resumed,
            schur::Survey& survey, Preparation& preparation, const Say& say) {
  const auto plan_for = [&](cones::Scaling scaling) {
    return schur::make_fitting_plan(comm, survey, options, scaling, preparation.resources);
  };
  if (options.algorithm != Algorithm::automatic) {
    preparation.algorithm = options.algorithm;
    preparation.plan = plan_for(algorithm::scaling_of(options.algorithm));
    return;
  }
  schur::Plan dual = plan_for(cones::Scaling::dual);
  schur::Plan primal_dual = plan_for(cones::Scaling::primal_dual);
  const presolve::Structure& structure = preparation.reduction.structure;
  algorithm::Choice choice = algorithm::choose_algorithm(
      dual, primal_dual, {!structure.trace_multipliers.empty(), structure.rank_one_solution},
      preparation.limit.bytes);
  if (resumed) choice = {*resumed, "the checkpoint is of that method"};
  preparation.algorithm = comm.decide(choice.algorithm);
  say(fmt::format("Method: {}, because {}", algorithm::to_string(preparation.algorithm), choice.reason));
  const bool is_dual = algorithm::scaling_of(preparation.algorithm) == cones::Scaling::dual;
  preparation.may_switch = comm.decide(!is_dual || (primal_dual.bytes <= preparation.limit.bytes &&
                                                    primal_dual.dense_slacks == dual.dense_slacks));
  preparation.plan = std::move(is_dual ? dual : primal_dual);
}

}  // namespace

void check_options(const Options& options) {
  const auto require = [](bool holds, const char* rule) {
    if (!holds) throw InputError(std::string("option ") + rule);
  };
  const DualScalingOptions& dual = options.dual_scaling;
  const PrimalDualOptions& primal_dual = options.primal_dual;
  require(options.tolerance > 0.0 && options.tolerance < 1.0, "tolerance must lie between 0 and 1");
  require(options.infeasibility_tolerance > 0.0 && options.infeasibility_tolerance <= 1e-6,
          "infeasibility_tolerance must be positive and at most 1e-6");
  require(options.threads >= 0 && options.max_iterations >= 0 && options.time_limit >= 0.0 &&
              options.memory_limit >= 0.0,
          "threads, max_iterations, time_limit and memory_limit must not be negative");
  require(options.block_size >= 0 && options.grid_rows >= 0, "block_size and grid_rows must not be negative");
  require(dual.rho >= 0.0 && dual.mu0 >= 0.0 && dual.r0 >= 0.0, "rho, mu0 and r0 must not be negative");
  require(dual.y_bound > 0.0 && dual.penalty > 0.0, "y_bound and penalty must be positive");
  require(primal_dual.step_fraction >= 0.0 && primal_dual.step_fraction < 1.0,
          "step_fraction must be at least 0 and below 1");
  require(primal_dual.exponent >= 0.0 && primal_dual.start_scale >= 0.0,
          "exponent and start_scale must not be negative");
}

Preparation prepare(const mpi::Communicator& comm, const MemoryLimit& limit, const Problem& problem,
                    const Options& options, int ranks, std::optional<Algorithm> resumed, StageClock& clock,
                    const Say& say) {
  Preparation preparation;
  preparation.limit = limit;
  {
    const StageClock::Scope stage = clock.during(Stage::presolve);
    preparation.reduction = presolve::presolve(comm, problem, {options.presolve, options.tolerance});
  }
  for (const std::string& finding : preparation.reduction.findings) say(finding);
  preparation.resources = find_resources(comm, problem, options, ranks, preparation);
  if (preparation.reduction.verdict || preparation.reduction.problem.constraints() == 0) return preparation;

  const StageClock::Scope stage = clock.during(Stage::setup);
  schur::Survey& survey =
      preparation.survey.emplace(schur::make_survey(comm, std::move(preparation.reduction.problem), options));
  describe(survey, say);
  choose(comm, options, resumed, survey, preparation, say);
  if (preparation.plan.dense_slacks)
    say("To save memory, large blocks take a dense factor of S, which all ranks share");
  schur::choose_slacks(survey, preparation.plan.dense_slacks);
  return preparation;
}

void require_fit(const mpi::Communicator& comm, Preparation& preparation, const Options& options) {
  const double limit = preparation.limit.bytes;
  if (!preparation.survey || comm.decide(preparation.plan.bytes <= limit)) return;
  std::string remedy = "no number of ranks would do, since each must hold too much by itself";
  model::Resources larger = preparation.resources;
  schur::choose_slacks(*preparation.survey, false);
  Options free_grid = options;
  free_grid.grid_rows = 0;
  for (larger.ranks *= 2; larger.ranks <= most_ranks_suggested; larger.ranks *= 2) {
    if (!comm.decide(
            schur::make_fitting_plan(comm, *preparation.survey, free_grid, preparation.plan.scaling, larger)
                .bytes <= limit))
      continue;
    remedy = fmt::format("{} ranks with that much each would do", larger.ranks);
    break;
  }
  throw ResourceError(fmt::format(
      "the solve needs about {:.0f} MiB of memory on each of {} ranks, but {} allows {:.0f} MiB; {}",
      std::ceil(preparation.plan.bytes / mib), comm.size(), preparation.limit.source, limit / mib, remedy));
}

}  // namespace hdsdp::solver
