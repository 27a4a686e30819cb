#include "solver/run.hpp"

#include <fmt/core.h>

#include <set>

#include "plan/choice.hpp"
#include "solver/fallbacks.hpp"
#include "solver/report.hpp"
#include "solver/starting_point.hpp"
#include "solver/supervisor.hpp"

namespace hdsdp::solver {
namespace {

using Ending = methods::Outcome::Ending;

// A point within this factor of the tolerance is not worth starting afresh for, unless an iteration is
// modelled at under so many seconds.
constexpr double close_enough = 10.0;
constexpr double cheap_iteration_seconds = 4e-3;

class Run {
 public:
  explicit Run(const Request& request)
      : request_(request),
        options_(request.options),
        verdicts_(request.comm, request.problem, request.options),
        supervisor_(request, verdicts_, result_) {}

  Result solve() {
    const mpi::Traffic traffic = mpi::traffic();
    std::optional<std::string_view> resumed;
    if (request_.session.resume) resumed = plan::resumed_method(*request_.session.resume, options_);
    Attempt attempt(request_, {options_.presolve, options_.tolerance});
    if (attempt.needs_method()) {
      run_first(attempt, resumed);
      if (may_switch()) run_fallbacks(attempt);
    } else {
      conclude_from_presolve(attempt.reduction());
    }

    if (!verdicts_.has_point())
      verdicts_.submit(
          {mpi::Vector(mpi::Layout::replicated(request_.comm, request_.problem.constraints())), {}},
          methods::infinity);
    verdicts_.conclude(supervisor_.stop_status().value_or(Status::stalled), result_);
    result_.tolerance = options_.tolerance;
    result_.ranks = request_.comm.size();
    result_.advice = advise(result_, outcome_.cause, attempt.reduction().structure, options_);
    gather_profile(request_.comm, request_.clock, traffic, constraint_entries_, planned_bytes_, result_);
    return std::move(result_);
  }

 private:
  [[nodiscard]] bool may_switch() const {
    return options_.algorithm == Algorithm::automatic && options_.precision != Precision::double_double;
  }

  void conclude_from_presolve(presolve::Reduction& reduction) {
    supervisor_.announce("presolve", reduction);
    result_.schur_solver = "none";
    outcome_.cause = "presolve's answer did not hold on the original data";
    if (reduction.verdict) {
      verdicts_.submit_ray(std::move(reduction.verdict->ray), reduction.verdict->status, true);
    } else {
      supervisor_.offer({{}, BlockMatrix({}, request_.comm.rank(), request_.comm.size())});
    }
  }

  void run_first(Attempt& attempt, std::optional<std::string_view> resumed) {
    const Session& session = request_.session;
    const plan::Choice choice = plan::choose_method(attempt.methods(), resumed);
    plan::require_fit(attempt.methods(), choice, request_.limit.source);
    planned_bytes_ = choice.price.forecast.bytes_per_rank;
    methods::Start start{.saved = session.resume ? &*session.resume : nullptr};
    if (session.start && !session.resume)
      start = start_from(request_.comm, *session.start, request_.problem, attempt.reduction());
    start.has_successor = may_switch() && fits(attempt, fallbacks.front().method);
    started_.insert(choice.name);
    if (result_.iterations < options_.max_iterations)
      return run_method(attempt, choice.name, std::move(start));

    supervisor_.announce(choice.name, attempt.reduction());
    result_.schur_solver = choice.price.forecast.schur_solver;
    outcome_ = {supervisor_.limit_reached() ? Ending::stopped : Ending::stalled};
    if (start.saved != nullptr &&
        methods::saved_length(*start.saved, "y") == std::ssize(attempt.reduction().units.row_weight))
      start.point = {model::replicated(request_.comm, start.saved->vectors.at("y")), {}};
    if (start.point) supervisor_.offer_bound({std::move(start.point->y), {}}, methods::infinity);
  }

  void run_fallbacks(Attempt& attempt) {
    for (const Fallback& row : fallbacks) {
      if (outcome_.ending != Ending::stalled) return;
      if (!fits(attempt, row.method)) continue;
      std::optional<methods::Start> start;
      if (row.from == From::handed_point) {
        start = attempt.methods().named(last_method_).hand_over();
      } else if (is_worth_restarting(attempt, row.method) && started_.insert(row.method).second) {
        start.emplace();
      }
      if (!start) continue;
      request_.say(fmt::format("{} stalled: {}. Trying {} {}.", last_method_, outcome_.cause, row.method,
                               start->point ? "from its best point" : "afresh"));
      run_method(attempt, row.method, std::move(*start));
    }
  }

  static methods::Price price(Attempt& attempt, std::string_view name) {
    return attempt.methods().named(name).price(attempt.methods().task().resources);
  }

  bool fits(Attempt& attempt, std::string_view name) const {
    return request_.comm.decide(price(attempt, name).forecast.bytes_per_rank <= request_.limit.bytes);
  }

  bool is_worth_restarting(Attempt& attempt, std::string_view name) const {
    return request_.comm.decide(verdicts_.best_error() > close_enough * options_.tolerance ||
                                price(attempt, name).forecast.seconds_per_iteration <
                                    cheap_iteration_seconds);
  }

  void run_method(Attempt& attempt, std::string_view name, methods::Start start) {
    methods::Method& method = attempt.methods().named(name);
    last_method_ = name;
    supervisor_.announce(name, attempt.reduction());
    outcome_ = method.run(std::move(start), supervisor_);
    const methods::Method::Usage usage = method.usage();
    result_.schur_solver = usage.schur_solver;
    constraint_entries_ = usage.constraint_entries;
  }

  const Request& request_;
  const Options& options_;
  Result result_;
  Verdicts verdicts_;
  Supervisor supervisor_;
  std::set<std::string_view> started_;
  std::string_view last_method_;
  methods::Outcome outcome_;
  double constraint_entries_ = 0.0;
  double planned_bytes_ = 0.0;
};

}  // namespace

Result run(const Request& request) { return Run(request).solve(); }

}  // namespace hdsdp::solver
