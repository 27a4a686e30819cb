#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <utility>

#include "hdsdp/solve.hpp"
#include "linalg/threads.hpp"
#include "model/validate.hpp"
#include "solver/machine.hpp"
#include "verify/dimacs.hpp"
#include "verify/rigorous/dual_bound.hpp"
#include "verify/rigorous/primal_bound.hpp"

namespace hdsdp {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
// How many times its present error S is kept inside the cone, in successive solves. Only as much of the way
// to that solution is taken as the proof needs, so a wide margin costs nothing unless no y has it.
constexpr std::array<double, 3> margin_multiples{64.0, 2.0, 4096.0};

struct Finding {
  std::optional<double> bound;  // on sign times the optimum, as in a minimisation
  std::string account;          // of what was proved, or why nothing was
};

class Prover {
 public:
  Prover(const mpi::Communicator& comm, const Problem& problem, const Options& options,
         const Session& session, Result& result)
      : comm_(comm), problem_(problem), options_(options), session_(session), result_(result) {}

  // A proof that runs out of memory must not cost the user the solution.
  std::optional<double> attempt(const char* name, Finding (Prover::*side)()) {
    Finding finding{{}, "the arithmetic does not round each operation to nearest with gradual underflow"};
    try {
      if (comm_.all(verify::has_ieee_arithmetic())) finding = (this->*side)();
    } catch (const ResourceError& error) {
      finding.account = error.what();
    }
    say(fmt::format("{} on the {} side: {}", finding.bound ? "Proved" : "No proof", name, finding.account));
    return finding.bound;
  }

  Finding dual_side() {
    std::vector<double> y = std::exchange(result_.verified_y, {});
    if (y.size() != result_.y.size()) y = result_.y;
    comm_.broadcast_resized(y);
    if (result_.status == Status::dual_infeasible || std::ssize(y) != problem_.constraints())
      return {{}, "there is no y"};

    const bool is_ray = result_.status == Status::primal_infeasible;
    verify::DualBound bound(comm_, problem_, is_ray ? 0.0 : 1.0);
    const char* how = "";
    if (!bound.try_point(y)) {
      how = " once the diagonal of S is raised";
      if (!bound.try_raised_diagonal(y)) {
        how = " once it is moved toward a strictly feasible point";
        if (is_ray || !solve_tightened(bound, y)) return {{}, "no y nearby was shown to have S in the cone"};
      }
    }
    if (is_ray && !(bound.value() > 0.0)) return {{}, "rounding could undo what the ray gains"};
    result_.verified_y = bound.point();
    return {is_ray ? infinity : bound.value(), fmt::format("y is {}{}", is_ray ? "a ray" : "feasible", how)};
  }

  Finding primal_side() {
    if (comm_.any(result_.x.empty())) return {{}, "there is no X"};
    const bool is_ray = result_.status == Status::dual_infeasible;
    const double value = verify::primal_bound(comm_, problem_, result_.x, is_ray ? 0.0 : 1.0);
    if (!(value < (is_ray ? 0.0 : infinity)))
      return {{}, "no X nearby was shown to meet the constraints inside the cone"};
    return {is_ray ? -infinity : value,
            fmt::format("X is {} once it is projected on the constraints", is_ray ? "a ray" : "feasible")};
  }

  [[nodiscard]] double seconds() const { return MPI_Wtime() - start_; }

 private:
  void say(const std::string& line) const {
    comm_.on_root([&] {
      if (session_.message) session_.message(line);
    });
  }

  static bool was_stopped(Status status) {
    return status == Status::iteration_limit || status == Status::time_limit || status == Status::interrupted;
  }

  // Jansson, Chaykin and Keil, algorithm 3.1: a solution for a lower C is strictly feasible for C itself.
  bool solve_tightened(verify::DualBound& bound, const std::vector<double>& y) {
    if (was_stopped(result_.status)) return false;
    const double error =
        verify::assess(comm_, problem_, BlockMatrix(), y).dimacs[3] * verify::c_scale(problem_);
    if (comm_.any(!std::isfinite(error))) return false;
    Problem tightened = problem_;
    Options options = options_;
    options.verify = false;
    options.primal = false;
    Session quiet;
    quiet.stop_requested = session_.stop_requested;
    quiet.schur_rows = session_.schur_rows;
    for (const double multiple : margin_multiples) {
      options.time_limit = comm_.decide(options_.time_limit - seconds());
      if (options.time_limit <= 0.0) break;
      tightened.c = bound.tightened_costs(y, comm_.decide(error), multiple);
      if (!std::ranges::all_of(tightened.c.value, [](double value) { return std::isfinite(value); })) break;
      Result inner = solve(comm_.handle(), tightened, options, quiet);
      say(fmt::format("Solved again with S kept inside the cone: {} after {} iterations",
                      to_string(inner.status), inner.iterations));
      comm_.broadcast_resized(inner.y);
      if (inner.y.size() == y.size() && bound.try_toward(y, inner.y)) return true;
      if (was_stopped(inner.status)) break;
    }
    return false;
  }

  const mpi::Communicator& comm_;
  const Problem& problem_;
  const Options& options_;
  const Session& session_;
  Result& result_;
  double start_ = MPI_Wtime();
};

}  // namespace

void prove_bounds(MPI_Comm parent, const Problem& problem, Result& result, const Options& options,
                  const Session& session) {
  const mpi::Communicator comm(parent);
  const linalg::ThreadLimit threads(options.threads > 0 ? options.threads
                                                        : solver::share_of_cores(comm.node()));
  model::validate(comm, problem);
  const BlockMatrix& x = result.x;
  if (comm.any(!x.empty() &&
               (x.blocks() != problem.blocks || x.ranks() != comm.size() || x.rank() != comm.rank())))
    throw InputError("the result's X is of other blocks, or is spread over other ranks");
  Prover prover(comm, problem, options, session, result);
  const double lower = prover.attempt("dual", &Prover::dual_side).value_or(-infinity);
  const double upper = prover.attempt("primal", &Prover::primal_side).value_or(infinity);
  result.profile["seconds_verification"] = comm.from_each(prover.seconds());
  result.verified_lower = problem.sense == Sense::minimize ? lower : -upper;
  result.verified_upper = problem.sense == Sense::minimize ? upper : -lower;
}

}  // namespace hdsdp
