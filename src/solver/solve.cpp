#include "hdsdp/solve.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "linalg/scratch.hpp"
#include "linalg/threads.hpp"
#include "model/validate.hpp"
#include "solver/report.hpp"
#include "solver/starting_point.hpp"
#include "solver/supervisor.hpp"
#include "solver/user_rows.hpp"

namespace hdsdp {
namespace {

using solver::Preparation;

std::function<void(const std::string&)> speaker(const mpi::Communicator& comm, const Session& session) {
  return [&](const std::string& line) {
    comm.together([&] {
      if (session.message && comm.is_root()) session.message(line);
    });
  };
}

// One y for each pair of implied bounds: 0 where that lies well inside them.
std::vector<double> inside_bounds(const presolve::Structure& structure, Index rows) {
  std::vector<double> y(rows, 0.0);
  for (std::size_t i = 0; i < structure.lower.size(); ++i) {
    const double margin = std::min(1.0, (structure.upper[i] - structure.lower[i]) / 2.0);
    if (margin >= 0.0)
      y[i] = std::max(structure.lower[i] + margin, std::min(0.0, structure.upper[i] - margin));
  }
  return y;
}

class Run {
 public:
  Run(MPI_Comm parent, const Problem& problem, const Options& options, const Session& session)
      : comm_(parent),
        problem_(problem),
        options_(options),
        session_(session),
        verdicts_(comm_, problem, options) {}

  Result solve() {
    const mpi::Traffic traffic = mpi::traffic();
    const mpi::Communicator node = comm_.node();
    const int cores = solver::share_of_cores(node);
    const linalg::ThreadLimit threads(options_.threads > 0 ? options_.threads : cores);
    result_.tolerance = options_.tolerance;
    result_.ranks = comm_.size();

    std::optional<Algorithm> resumed;
    {
      const StageClock::Scope stage = clock_.during(Stage::presolve);
      model::validate(comm_, problem_);
    }
    if (session_.save || session_.resume) model_hash_ = model::fingerprint(comm_, problem_);
    if (session_.resume) resumed = solver::check_checkpoint(*session_.resume, model_hash_, options_);
    Preparation preparation =
        solver::prepare(comm_, solver::find_memory_limit(comm_, node, options_.memory_limit), problem_,
                        options_, comm_.size(), resumed, clock_, speaker(comm_, session_));
    solver::require_fit(comm_, preparation, options_);
    const double planned_bytes = preparation.plan.bytes;

    Status fallback = Status::stalled;
    if (preparation.survey) {
      fallback = iterate(std::move(*preparation.survey), preparation);
    } else {
      conclude_from_presolve(preparation.reduction);
    }
    if (!verdicts_.has_point())
      verdicts_.submit({std::vector<double>(problem_.constraints(), 0.0), {}}, algorithm::infinity);
    verdicts_.conclude(fallback, result_);
    result_.advice = solver::advise(result_, cause_, preparation.reduction.structure, options_);
    solver::gather_profile(comm_, clock_, traffic, constraint_entries_, planned_bytes, result_);
    return std::move(result_);
  }

 private:
  void conclude_from_presolve(presolve::Reduction& reduction) {
    const StageClock::Scope stage = clock_.during(Stage::check);
    result_.algorithm = "presolve";
    result_.schur_solver = "none";
    cause_ = "presolve's answer did not hold on the original data";
    if (reduction.verdict) {
      verdicts_.submit_ray(std::move(reduction.verdict->ray), reduction.verdict->status, true);
      return;
    }
    verdicts_.submit(reduction.postsolve.restore({{}, BlockMatrix({}, comm_.rank(), comm_.size())},
                                                 presolve::Role::solution),
                     0.0);
  }

  Status iterate(schur::Survey survey, Preparation& preparation) {
    const StageClock::Scope setup = clock_.during(Stage::setup);
    const presolve::Reduction& reduction = preparation.reduction;
    constexpr double least_threaded_flops =
        2e7;  // of an iteration; below it, waking threads costs more than they save
    const linalg::ThreadLimit threads(preparation.plan.costs.flops < least_threaded_flops &&
                                              options_.threads == 0
                                          ? 1
                                          : linalg::thread_count());
    schur::ConeSystem system(comm_, std::move(survey), std::move(preparation.plan), clock_);
    solver::Supervisor supervisor({system, reduction, options_, session_, verdicts_, result_, model_hash_});
    schur::Assembler assembler(system);
    supervisor.say(solver::describe_plan(system.plan(), linalg::thread_count()));
    if (session_.schur_rows) {
      assembler.use(solver::user_rows(system, problem_, reduction, session_.schur_rows));
    } else {
      supervisor.say(solver::describe_schedule(assembler.schedule(system.plan().scaling)));
    }
    const std::unique_ptr<schur::Solver> schur_solver = schur::make_solver(
        system, assembler, options_, [&] { return !supervisor.has_stopped() && supervisor.limit_reached(); });
    result_.schur_solver = schur::to_string(system.plan().solver);
    constraint_entries_ = static_cast<double>(system.map().terms().values.size());

    const presolve::Units& units = reduction.units;
    const algorithm::Context context{
        system,
        *schur_solver,
        supervisor,
        options_,
        {units.objective_scale, units.objective_shift - units.offset,
         system.from_problem_order(units.row_weight), units.slack_weight},
        system.from_problem_order(reduction.structure.trace_multipliers),
        system.from_problem_order(inside_bounds(reduction.structure, system.rows()))};
    algorithm::Beginning beginning;
    if (session_.resume) {
      beginning.snapshot = solver::load_checkpoint(*session_.resume, system);
      result_.iterations = result_.resumed_from = session_.resume->iteration;
      result_.history = session_.resume->history;
    } else if (session_.start) {
      beginning = solver::begin_from(*session_.start, problem_, reduction, system);
    }

    const StageClock::Scope iterating = clock_.during(Stage::other);
    supervisor.announce(preparation.algorithm);
    if (result_.iterations >= options_.max_iterations) {
      const std::vector<double> y =
          beginning.snapshot ? system.from_problem_order(beginning.snapshot->vectors.at("y")) : beginning.y;
      if (!y.empty()) supervisor.check_bound(y, algorithm::infinity);
      return Status::iteration_limit;
    }
    cause_ = algorithm::run_methods(
                 context, preparation.algorithm, std::move(beginning), preparation.may_switch,
                 [&](Algorithm algorithm) { supervisor.announce(algorithm); },
                 [&] { return options_.max_iterations - result_.iterations; })
                 .cause;
    if (!schur_solver->name().empty()) result_.schur_solver = schur_solver->name();
    return supervisor.stop_status();
  }

  mpi::Communicator comm_;
  const Problem& problem_;
  const Options& options_;
  const Session& session_;
  StageClock clock_;
  solver::Verdicts verdicts_;
  Result result_;
  std::uint64_t model_hash_ = 0;
  double constraint_entries_ = 0.0;
  std::string cause_;
};

}  // namespace

Result solve(MPI_Comm comm, const Problem& problem, const Options& options, const Session& session) {
  solver::check_options(options);
  const Options effective = session.schur_rows ? solver::options_for_user_rows(problem, options) : options;
  Result result = Run(comm, problem, effective, session).solve();
  linalg::Scratch<double>::release();
  linalg::Scratch<float>::release();
  linalg::Scratch<linalg::Lanes>::release();
  return result;
}

Forecast forecast(MPI_Comm parent, const Problem& problem, const Options& options, int ranks,
                  const Session& session) {
  solver::check_options(options);
  if (ranks < 1) throw InputError("a forecast needs at least one rank");
  const mpi::Communicator comm(parent);
  const mpi::Communicator node = comm.node();
  const linalg::ThreadLimit threads(solver::share_of_cores(node));
  model::validate(comm, problem);
  StageClock clock;
  const Preparation preparation =
      solver::prepare(comm, solver::find_memory_limit(comm, node, options.memory_limit), problem, options,
                      ranks, std::nullopt, clock, speaker(comm, session));
  if (!preparation.survey) return {ranks, "presolve", "none"};
  const schur::Plan& plan = preparation.plan;
  return {ranks,
          std::string(algorithm::to_string(preparation.algorithm)),
          std::string(schur::to_string(plan.solver)),
          plan.grid.rows,
          plan.grid.columns,
          static_cast<int>(plan.grid.block),
          plan.bytes,
          plan.costs.iteration,
          plan.costs.flops};
}

}  // namespace hdsdp
