#include "solver/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "solver/machine.hpp"

namespace hdsdp::solver {
namespace {

// A solution this much larger than its objective suggests that the optimum is only approached, never reached.
constexpr double suspicious_growth = 1e6;

}  // namespace

std::string advise(const Result& result, const std::string& cause, const presolve::Structure& structure,
                   const Options& options) {
  switch (result.status) {
    case Status::iteration_limit:
      return "Raise --max-iterations, or go on from a checkpoint with --resume.";
    case Status::time_limit:
      return "Raise --time-limit, or go on from a checkpoint with --resume.";
    case Status::interrupted:
      return "With --checkpoint, --resume goes on from here.";
    case Status::stalled:
    case Status::near_optimal:
      break;
    default:
      return {};
  }
  double largest_y = 0.0;
  for (const double y : result.y) largest_y = std::max(largest_y, std::abs(y));
  const double worst_dual = std::max(result.dimacs[2], result.dimacs[3]);
  std::string advice = cause.empty() ? "" : "The last method stopped because " + cause + ". ";
  if (structure.empty_primal_interior ||
      largest_y > suspicious_growth * (1.0 + std::abs(result.dual_objective))) {
    advice += fmt::format(
        "y reaches {:.1e}, so the constraints likely leave no positive definite X: remove the directions "
        "that they force to zero, "
        "or bound y.",
        largest_y);
  } else if (structure.empty_dual_interior || worst_dual > options.tolerance) {
    advice +=
        "No y seems to make S positive definite: state equalities as free variables, or bound the trace of "
        "X.";
  } else {
    advice +=
        "Rounding likely limits the accuracy, as it does when the solution is degenerate or its parts differ "
        "widely in size: "
        "scale the variables, or raise --tol.";
  }
  if (options.algorithm != Algorithm::automatic)
    advice += " --algorithm auto would also try the other methods.";
  return advice;
}

void gather_profile(const mpi::Communicator& comm, StageClock& clock, const mpi::Traffic& traffic,
                    double constraint_entries, double planned_bytes, Result& result) {
  std::map<std::string, double> mine{
      {"peak_memory", peak_memory_bytes()},
      {"planned_memory", planned_bytes},
      {"constraint_entries", constraint_entries},
      {"factor_flops", clock.flops(Stage::factorisation) + clock.flops(Stage::slack)},
      {"schur_flops", clock.flops(Stage::assembly) + clock.flops(Stage::factorisation)}};
  for (std::size_t k = 0; k < stage_names.size(); ++k) {
    mine["seconds_" + std::string(stage_names.at(k))] = clock.seconds(static_cast<Stage>(k));
    mine["flops"] += clock.flops(static_cast<Stage>(k));
  }
  if (mpi::traffic().is_counted) {
    mine["bytes_sent"] = mpi::traffic().bytes - traffic.bytes;
    mine["messages_sent"] = mpi::traffic().messages - traffic.messages;
  }
  std::vector<double> values;
  values.reserve(mine.size());
  for (const auto& [name, value] : mine) values.push_back(value);
  const std::vector<double> all = comm.all_gather<double>(values).items;
  std::size_t column = 0;
  for (const auto& [name, value] : mine) {
    for (std::size_t at = column++; at < all.size(); at += mine.size())
      result.profile[name].push_back(all[at]);
  }
}

}  // namespace hdsdp::solver
