#include "solver/supervisor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace hdsdp::solver {
namespace {

using presolve::Role;

// Names the reduced problem that a checkpoint's vectors belong to, which the options can change.
std::vector<double> signature(const schur::ConeSystem& system) {
  std::vector<double> b = system.to_problem_order(system.b());
  double weighted = 0.0;
  for (std::size_t i = 0; i < b.size(); ++i) weighted += std::abs(b[i]) * static_cast<double>(1 + i % 7);
  return {static_cast<double>(system.rows()), static_cast<double>(system.survey().shapes.size()),
          system.dimension(), weighted, algorithm::objective_norm(system.survey())};
}

}  // namespace

double Supervisor::check(std::span<const double> y, double multiple) {
  const StageClock::Scope stage = parts_.system.clock().during(Stage::check);
  presolve::Point point{parts_.system.to_problem_order(y), parts_.system.export_primal(multiple)};
  if (algorithm::scaling_of(running_) == cones::Scaling::dual) parts_.system.drop_primal();
  return parts_.verdicts.submit(parts_.reduction.postsolve.restore(std::move(point), Role::solution), 0.0);
}

double Supervisor::check_bound(std::span<const double> y, double gap_error) {
  if (parts_.options.primal && parts_.verdicts.has_point()) return algorithm::infinity;
  const StageClock::Scope stage = parts_.system.clock().during(Stage::check);
  return parts_.verdicts.submit(
      parts_.reduction.postsolve.restore({parts_.system.to_problem_order(y), {}}, Role::solution), gap_error);
}

bool Supervisor::check_dual_ray(std::span<const double> y, bool decisive) {
  const StageClock::Scope stage = parts_.system.clock().during(Stage::check);
  return parts_.verdicts.submit_ray(
      parts_.reduction.postsolve.restore({parts_.system.to_problem_order(y), {}}, Role::dual_ray),
      Status::primal_infeasible, decisive);
}

bool Supervisor::check_primal_ray(bool decisive) {
  const StageClock::Scope stage = parts_.system.clock().during(Stage::check);
  return parts_.verdicts.submit_ray(
      parts_.reduction.postsolve.restore({{}, parts_.system.export_primal(1.0)}, Role::primal_ray),
      Status::dual_infeasible, decisive);
}

void Supervisor::say(const std::string& line) {
  parts_.system.comm().together([&] {
    if (parts_.session.message && parts_.system.comm().is_root()) parts_.session.message(line);
  });
}

void Supervisor::announce(Algorithm algorithm) {
  running_ = algorithm;
  std::string& names = parts_.result.algorithm;
  const std::string name(algorithm::to_string(algorithm));
  if (!("+" + names).ends_with("+" + name)) names += (names.empty() ? "" : "+") + name;
}

std::optional<Status> Supervisor::limit_reached() {
  const mpi::Communicator& comm = parts_.system.comm();
  bool asked = false;
  comm.together([&] { asked = parts_.session.stop_requested && parts_.session.stop_requested(); });
  if (comm.decide(parts_.system.clock().elapsed() >= parts_.options.time_limit)) stop_ = Status::time_limit;

  if (comm.any(asked)) stop_ = Status::interrupted;
  return stop_;
}

bool Supervisor::proceed(const IterationRecord& record,
                         const std::function<algorithm::Snapshot()>& snapshot) {
  const mpi::Communicator& comm = parts_.system.comm();
  const presolve::Units& units = parts_.reduction.units;
  IterationRecord& kept = parts_.result.history.emplace_back(record);
  kept.iteration = ++parts_.result.iterations;
  kept.seconds = comm.decide(parts_.system.clock().elapsed());
  for (double* objective : {&kept.primal_objective, &kept.dual_objective})
    *objective = units.objective_scale * *objective + units.objective_shift;
  comm.together([&] {
    if (parts_.session.iteration && comm.is_root()) parts_.session.iteration(kept);
  });
  if (parts_.result.iterations >= parts_.options.max_iterations) stop_ = Status::iteration_limit;
  const bool stops = limit_reached().has_value();
  if (parts_.session.save && (stops || kept.seconds - saved_at_ >= parts_.session.checkpoint_interval)) {
    save(snapshot());
    saved_at_ = comm.decide(parts_.system.clock().elapsed());
  }
  return !stops;
}

void Supervisor::halt(const algorithm::Snapshot& snapshot) {
  if (parts_.session.save) save(snapshot);
}

void Supervisor::save(algorithm::Snapshot snapshot) {
  const StageClock::Scope stage = parts_.system.clock().during(Stage::checkpoint);
  Checkpoint checkpoint{parts_.model_hash,
                        parts_.result.iterations,
                        std::string(algorithm::to_string(running_)),
                        std::move(snapshot.vectors),
                        {},
                        parts_.result.history};
  checkpoint.vectors["signature"] = signature(parts_.system);
  if (snapshot.with_primal) checkpoint.matrices["X"] = parts_.system.export_primal(1.0);
  parts_.session.save(checkpoint);
}

Algorithm check_checkpoint(const Checkpoint& checkpoint, std::uint64_t model_hash, const Options& options) {
  if (checkpoint.model_hash != model_hash) throw InputError("the checkpoint belongs to another model");
  for (const Algorithm known :
       {Algorithm::hdsdp, Algorithm::dsdp, Algorithm::primal_dual, Algorithm::primal_dual_hsd}) {
    if (checkpoint.algorithm != algorithm::to_string(known)) continue;
    if (options.algorithm == Algorithm::automatic || options.algorithm == known) return known;
    throw InputError(fmt::format("the checkpoint is of --algorithm {}, not {}", checkpoint.algorithm,
                                 algorithm::to_string(options.algorithm)));
  }
  throw InputError("the checkpoint is of a method that this version does not know");
}

algorithm::Snapshot load_checkpoint(const Checkpoint& checkpoint, schur::ConeSystem& system) {
  const auto length = [&](const char* name) {
    return checkpoint.vectors.contains(name) ? std::ssize(checkpoint.vectors.at(name)) : -1;
  };
  const auto is_close = [](double a, double b) { return std::abs(a - b) <= 1e-9 * std::abs(a); };
  const bool with_primal = checkpoint.algorithm.starts_with("primal-dual");
  bool fits = length("signature") > 0 &&
              std::ranges::equal(checkpoint.vectors.at("signature"), signature(system), is_close) &&
              length("y") == system.rows() && length("scalars") >= (with_primal ? 5 : 6);
  if (length("candidate_y") >= 0) {
    fits = fits && length("candidate_y") == system.rows() && length("candidate_step") == system.rows() &&
           length("candidate_scalars") >= 11;
  }
  if (with_primal) {
    fits = fits && length("shift_weights") == std::ssize(system.survey().shapes) &&
           checkpoint.matrices.contains("X") &&
           checkpoint.matrices.at("X").blocks() == system.survey().blocks;
  }
  if (!system.comm().all(fits))
    throw InputError(
        "the checkpoint was written after a different presolve: resume with the options of that run");
  if (with_primal) {
    const BlockMatrix& x = checkpoint.matrices.at("X");
    if (system.comm().any(x.ranks() != system.comm().size() || x.rank() != system.comm().rank())) {
      throw InputError("the checkpoint's X is laid out for other ranks");
    }
    system.import_primal(x);
  }
  return {checkpoint.vectors, with_primal};
}

}  // namespace hdsdp::solver
