#include "solver/run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <set>
#include <utility>

#include "plan/choice.hpp"
#include "solver/fallbacks.hpp"
#include "solver/option_ranges.hpp"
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
// Double-double is tried if it is modelled to take this long at most, or as long as the solve had taken when
// it first stalled. All its runs together are cut off at a multiple of that.
constexpr double extended_seconds = 5.0;
constexpr double extended_overrun = 2.0;
// The advice tells of a later stall only if its method cut the error to this share.
constexpr double nearer = 0.5;
// Under this imbalance, equilibration changes too little to be worth another solve.
constexpr double slight_imbalance = 100.0;

class Run {
 public:
  explicit Run(const Request& request)
      : request_(request),
        options_(request.options),
        verdicts_(request),
        supervisor_(request, verdicts_, result_) {}

  Result solve() {
    const mpi::Traffic traffic = mpi::traffic();
    std::optional<std::string_view> resumed;
    if (request_.session.resume) resumed = plan::resumed_method(*request_.session.resume, options_);
    const Preparation first = first_preparation(request_);
    if (prepare(first)) run_first(resumed);
    const presolve::Structure structure = attempt_->reduction().structure;
    run_fallbacks(first);

    if (!verdicts_.has_point()) {
      verdicts_.submit(
          {mpi::Vector(mpi::Layout::replicated(request_.comm, request_.problem.constraints())), {}},
          methods::infinity);
    }
    const std::optional<Status> stop = supervisor_.stop_status();
    verdicts_.conclude(stop.value_or(Status::stalled),
                       !stop || (has_restarted_ && stop != Status::interrupted), result_);
    if (result_.schur_solver.empty()) result_.schur_solver = "none";
    result_.tolerance = options_.tolerance;
    result_.ranks = request_.comm.size();
    result_.advice =
        advise(result_, {stall_, verdicts_.doubt(result_.status), structure, extended_price_}, options_);
    gather_profile(request_.comm, request_.clock, traffic, constraint_entries_, planned_bytes_, result_);
    return std::move(result_);
  }

 private:
  [[nodiscard]] bool may_switch() const {
    return options_.algorithm == Algorithm::automatic && options_.precision != Precision::double_double;
  }

  // Presolves, unless the present attempt is so prepared. Returns whether there is work left for a method.
  bool prepare(const Preparation& preparation) {
    if (attempt_ && attempt_->preparation() == preparation) return attempt_->needs_method();
    attempt_.reset();
    attempt_.emplace(request_, preparation);
    if (!attempt_->needs_method()) conclude_from_presolve(attempt_->reduction());
    return attempt_->needs_method();
  }

  void conclude_from_presolve(presolve::Reduction& reduction) {
    announce("presolve");
    if (reduction.verdict) {
      verdicts_.submit_ray(std::move(reduction.verdict->ray), reduction.verdict->status, true);
    } else {
      supervisor_.offer({{}, BlockMatrix({}, request_.comm.rank(), request_.comm.size())});
    }
    outcome_ = {verdicts_.is_settled() ? Ending::solved : Ending::stalled,
                "its answer did not hold on the original data"};
  }

  void run_first(std::optional<std::string_view> resumed) {
    const Session& session = request_.session;
    const plan::Choice choice = plan::choose_method(attempt_->methods(), resumed);
    plan::require_fit(attempt_->methods(), choice, request_.limit.source);
    planned_bytes_ = choice.price.forecast.bytes_per_rank;
    methods::Start start{.saved = session.resume ? &*session.resume : nullptr};
    if (session.start && !session.resume)
      start = start_from(request_.comm, *session.start, request_.problem, attempt_->reduction());
    start.has_successor = may_switch() && fits(price(fallbacks.front().method));
    started_.emplace(choice.name, attempt_->preparation());
    if (result_.iterations < options_.max_iterations) return run_method(choice.name, std::move(start));

    announce(choice.name);
    result_.schur_solver = choice.price.forecast.schur_solver;
    outcome_ = {supervisor_.limit_reached() ? Ending::stopped : Ending::stalled};
    if (start.saved != nullptr &&
        methods::saved_length(*start.saved, "y") == std::ssize(attempt_->reduction().units.row_weight))
      start.point = {model::replicated(request_.comm, start.saved->vectors.at("y")), {}};
    if (start.point) supervisor_.offer_bound({std::move(start.point->y), {}}, methods::infinity);
  }

  void run_fallbacks(const Preparation& first) {
    const bool was_reduced = attempt_->reduction().is_reduced;
    extended_budget_ = std::max(extended_seconds, now());
    for (const Fallback& row : fallbacks) {
      if (outcome_.ending != Ending::stalled) return;
      if (!is_allowed(row.method)) continue;
      Preparation preparation = first;
      if (row.on == On::other_scaling) preparation.equilibrate = !first.equilibrate;
      if (row.on == On::unreduced) preparation.reduce = false;
      if (row.on == On::unreduced && !was_reduced) continue;
      if (row.on == On::other_scaling && !may_rescale()) continue;
      // The price on the present problem stands for that on another, which takes a presolve to learn.
      if (attempt_->needs_method() && !is_worth_running(row)) continue;
      if (prepare(preparation) && is_worth_running(row)) run_fallback(row);
    }
  }

  void run_fallback(const Fallback& row) {
    std::optional<methods::Start> start;
    if (row.from == From::handed_point) {
      if (last_method_ != "presolve") start = attempt_->methods().named(last_method_).hand_over();
    } else if (started_.emplace(row.method, attempt_->preparation()).second) {
      has_restarted_ = true;
      start.emplace();
      if (row.from == From::best_point) start->point = verdicts_.best_point();
      if (start->point) start->point = attempt_->reduction().postsolve.reduce(std::move(*start->point));
    }
    if (!start) return;
    request_.say(fmt::format("{} stalled: {}. Trying {} {}.", last_method_, outcome_.cause, row.method,
                             start->point                          ? "from the best point"
                             : row.on == On::first_problem         ? "afresh"
                             : row.on == On::unreduced             ? "without presolve's reductions"
                             : attempt_->preparation().equilibrate ? "on the equilibrated problem"
                                                                   : "without equilibration"));
    if (!plan::is_extended(row.method)) return run_method(row.method, std::move(*start));
    const double begun = now();
    run_method(row.method, std::move(*start), begun + extended_overrun * extended_budget_);
    extended_budget_ -= (now() - begun) / extended_overrun;
  }

  [[nodiscard]] bool may_rescale() const {
    return !request_.session.schur_rows &&
           presolve::imbalance(request_.comm, request_.problem, request_.sizes) > slight_imbalance;
  }

  [[nodiscard]] bool is_allowed(std::string_view name) const {
    if (!plan::is_extended(name)) return may_switch();
    return options_.precision == Precision::automatic && !conflict_with_double_double(options_) &&
           !request_.session.schur_rows;
  }

  methods::Price price(std::string_view name) {
    return attempt_->methods().named(name).price(attempt_->methods().task().resources);
  }

  [[nodiscard]] bool fits(const methods::Price& price) const {
    return request_.comm.decide(price.forecast.bytes_per_rank <= request_.limit.bytes);
  }

  bool is_worth_running(const Fallback& row) {
    const methods::Price its = price(row.method);
    if (!fits(its)) return false;
    if (plan::is_extended(row.method)) {
      const double seconds = request_.comm.decide(its.seconds);
      const bool is_dear = seconds > extended_budget_;
      if (is_dear) extended_price_ = seconds;
      if (is_dear) return false;
    }
    return row.from == From::handed_point ||
           request_.comm.decide(verdicts_.best_error() > close_enough * options_.tolerance ||
                                its.forecast.seconds_per_iteration < cheap_iteration_seconds);
  }

  [[nodiscard]] double now() const { return request_.comm.decide(request_.clock.elapsed()); }

  void announce(std::string_view name, double deadline = methods::infinity) {
    last_method_ = name;
    supervisor_.announce(name, *attempt_, deadline);
  }

  void run_method(std::string_view name, methods::Start start, double deadline = methods::infinity) {
    methods::Method& method = attempt_->methods().named(name);
    announce(name, deadline);
    const double error_before = verdicts_.best_error();
    outcome_ = method.run(std::move(start), supervisor_);
    if (outcome_.ending == Ending::stopped && !supervisor_.stop_status())
      outcome_ = {Ending::stalled, "it had used up its share of the time"};
    if (outcome_.ending == Ending::stalled &&
        (stall_.empty() || verdicts_.best_error() < nearer * error_before))
      stall_ = fmt::format("{} stopped because {}.", name, outcome_.cause);
    const methods::Method::Usage usage = method.usage();
    append_new_names(result_.schur_solver, usage.schur_solver);
    constraint_entries_ = usage.constraint_entries;
  }

  const Request& request_;
  const Options& options_;
  Result result_;
  Verdicts verdicts_;
  Supervisor supervisor_;
  std::optional<Attempt> attempt_;
  std::set<std::pair<std::string_view, Preparation>> started_;
  std::string_view last_method_;
  methods::Outcome outcome_;
  std::string stall_;  // of the method that came nearest
  bool has_restarted_ = false;
  double extended_budget_ = 0.0;
  double extended_price_ = methods::infinity;  // in seconds, if double-double was left out for it
  double constraint_entries_ = 0.0;
  double planned_bytes_ = 0.0;
};

}  // namespace

Result run(const Request& request) { return Run(request).solve(); }

}  // namespace hdsdp::solver
