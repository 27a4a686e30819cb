#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "methods/dual_scaling/centring.hpp"
#include "methods/dual_scaling/state.hpp"

namespace hdsdp::methods::dual_scaling {
namespace {

using Ending = Outcome::Ending;

constexpr std::size_t kept_candidates = 10;
// Iterations in which the gap must fall by a tenth, or by half if another method stands ready.
constexpr int most_idle = 30;
constexpr int most_idle_with_successor = 8;
// Without a bound, so many iterations of crawling raise mu.
constexpr int most_crawls = 3;
constexpr int most_failed_recoveries = 4;
constexpr double widening = 100.0;
constexpr double widest = 1e20;
// The boldest reduction of mu: far from the path, and on it.
constexpr double off_centre_reduction = 0.25;
constexpr double on_centre_reduction = 0.02;
// mu falls to (1 - reach)^exponent of its value, and at least by half.
constexpr double reach_exponent = 1.3;
constexpr double least_reduction = 0.5;
// Farther from the path than this, an iteration only centres.
constexpr double farthest_advance = 2.0;
constexpr double largest_rho = 50.0;
constexpr double smallest_rho = 1.5;
// The last step aims at this share of the tolerance.
constexpr double final_share = 0.5;
// A change to the problem binds when its effect is this many times <X,S>.
constexpr double binding_ratio = 3.0;

class PhaseB {
 public:
  PhaseB(const Context& context, DualState& state, bool has_successor)
      : context_(context),
        system_(context.system),
        state_(state),
        barrier_(state.barrier),
        has_successor_(has_successor),
        budget_(corrector_budget(context)),
        goal_(0.9 * context.options.tolerance) {}

  Outcome run() {
    for (int failed_steps = 0; failed_steps < 3;) {
      const std::optional<DualNewton> newton = DualNewton::at(context_, barrier_, state_.mu);
      if (!newton) return {Ending::stalled, "the Schur matrix broke down"};
      const bool bounded = lower_upper_bound(*newton);
      if (bounded && is_solved(true)) return {Ending::solved};
      if (is_infeasible(*newton, bounded)) return {Ending::infeasible};

      choose_mu(*newton);
      const double proximity = newton->proximity(1.0 / state_.mu);
      const double length = take_steps(*newton, proximity);
      failed_steps = length == 0.0 && !bounded ? failed_steps + 1 : 0;
      if (!context_.monitor.proceed(record(length, proximity), [&] { return state_.save(context_); }))
        return {Ending::stopped};
      if (!state_.candidates.empty() && is_solved(bounded)) return {Ending::solved};
      if (bounded) relax_what_binds(*newton);
      if (failed_recoveries_ >= (has_successor_ ? 1 : most_failed_recoveries))
        return {Ending::stalled, "X could not be formed accurately"};
      if (has_stalled()) return {Ending::stalled, "the gap stopped closing"};
    }
    return {Ending::stalled, "no step lowers the potential any further"};
  }

 private:
  [[nodiscard]] double gap() const { return state_.upper_bound - barrier_.objective(barrier_.point()); }

  bool lower_upper_bound(const DualNewton& newton) {
    std::optional<Candidate> candidate = find_candidate(context_, barrier_, newton, 1.0 / state_.mu);
    if (!(gap() > 0.0)) state_.upper_bound = infinity;
    misses_ = candidate ? 0 : misses_ + 1;
    if (!candidate || !(candidate->upper_bound < state_.upper_bound)) return false;
    state_.upper_bound = candidate->upper_bound;
    if (state_.candidates.size() == kept_candidates) state_.candidates.erase(state_.candidates.begin());
    state_.candidates.push_back(std::move(*candidate));
    tried_candidate_ = false;
    return true;
  }

  // The estimated error of the latest X together with the present y.
  [[nodiscard]] double estimated_error() const {
    const Candidate& x = state_.candidates.back();
    const double dual = dot(system_.b(), barrier_.point().y);
    const double gap = std::abs(x.objective - dual) + x.bound_effect;
    return std::max({context_.estimator.gap_error(gap, x.objective, dual), x.primal_error,
                     context_.estimator.slack_weight * barrier_.point().r});
  }

  bool is_solved(bool has_matrix) {
    const double estimate = estimated_error();
    if (tried_candidate_ || !system_.decide(estimate <= goal_)) return false;
    tried_candidate_ = true;
    const DualPoint point = barrier_.point();
    double error = infinity;
    if (!context_.options.primal) {
      error = context_.offer_bound(point.y, estimate);
    } else if (recover(context_, state_.candidates.back(), has_matrix)) {
      error = offer(context_, point.y);
    }
    if (error <= context_.options.tolerance) return true;
    if (error > 3.0 * context_.options.tolerance || goal_ < 0.2 * context_.options.tolerance)
      ++failed_recoveries_;
    goal_ = 0.7 * estimate;
    (void)barrier_.move_to(point);
    (void)system_.scale(cones::Scaling::dual);
    return false;
  }

  bool is_infeasible(const DualNewton& newton, bool bounded) {
    const bool held_by_bound =
        bounded && state_.candidates.back().bound_effect > state_.candidates.back().products;
    if ((held_by_bound || state_.upper_bound == infinity) && has_dual_ray(context_, barrier_, newton))
      return true;
    return barrier_.penalty() > 0.0 && has_primal_ray(context_, barrier_, newton);
  }

  // A point that keeps gaining, but stays far from the path while mu hardly falls, crawls along the boundary.
  void count_crawls(double objective, double distance, double centre) {
    const bool crawls = objective > last_objective_ && distance > 1.0 && centre > 0.5 * state_.mu;
    crawled_ = system_.decide(crawls) ? crawled_ + 1 : 0;
    last_objective_ = objective;
  }

  // Potential reduction aims at mu = gap / (rho dimension). Too large a rho jams the point against the
  // boundary, where it crawls, so rho follows from how far the tangent of the central path runs before it
  // leaves the cone.
  void choose_mu(const DualNewton& newton) {
    const double nearest = newton.nearest_inverse_mu();
    const double centre = nearest > 0.0 ? 1.0 / nearest : state_.mu;
    const double distance = newton.proximity(1.0 / centre);
    const double mean_gap = gap() / system_.dimension();
    const double objective = barrier_.objective(barrier_.point());
    count_crawls(objective, distance, centre);
    double mu = state_.mu;

    if (misses_ == 0 && distance > farthest_advance) {
      mu = std::min(centre, mean_gap);
    } else if (misses_ == 0) {
      const double reach = barrier_.longest_step(newton.tangent().scaled(1.0 / centre), 1.0, 0.01);
      const double boldest = std::min(off_centre_reduction, on_centre_reduction + 0.1 * distance);
      mu = centre *
           std::clamp(std::pow(1.0 - reach, reach_exponent), boldest, std::max(boldest, least_reduction));
      mu = std::clamp(mu, mean_gap / largest_rho, mean_gap / smallest_rho);
    } else if (state_.upper_bound < infinity) {
      mu = std::min(mean_gap / 2.0, std::max(2.0 * mu, centre / 2.0));  // back toward the path
    } else {
      mu = crawled_ > most_crawls ? 10.0 * mu : std::min(mu, centre);
    }
    if (context_.options.dual_scaling.rho > 0.0 && state_.upper_bound < infinity) {
      mu = gap() / (context_.options.dual_scaling.rho * system_.dimension());
    }
    // A gap far below the tolerance would only cost X its accuracy.
    const double least =
        final_share * goal_ / context_.estimator.gap_error(system_.dimension(), objective, objective);
    state_.mu = system_.decide(std::max(mu, std::min(least, 0.5 * centre)));
  }

  double take_steps(const DualNewton& newton, double proximity) {
    const DualPoint origin = barrier_.point();
    const DualPoint step = newton.step(1.0 / state_.mu);
    if (drop_shift(step)) return 1.0;
    const double length =
        descend(barrier_, state_.mu, step, proximity * proximity, proximity * proximity).length;
    if (length > 0.0) correct(barrier_, newton, origin, state_.mu, budget_);
    return length;
  }

  // In the big-M form r may reach zero, and then it stays there.
  bool drop_shift(const DualPoint& step) {
    const double penalty = barrier_.penalty();
    const DualPoint start = barrier_.point();
    if (penalty == 0.0 || context_.options.dual_scaling.big_m || !(step.r < 0.0)) return false;
    const double length = -start.r / step.r;
    barrier_.set_penalty(0.0);
    DualPoint end = start.moved(length, step);
    end.r = 0.0;
    if (barrier_.longest_step(step, length / 0.9, 0.02) >= length / 0.9 && barrier_.move_to(end)) {
      state_.upper_bound = infinity;
      return true;
    }
    barrier_.set_penalty(penalty);
    return false;
  }

  // The bounds on y, the penalty and a shift that was left in S all change the problem. When one of them
  // makes up most of what is left of the error, it gives way.
  void relax_what_binds(const DualNewton& newton) {
    const Candidate& x = state_.candidates.back();
    const auto binds = [&](double effect) {
      return system_.decide(effect > binding_ratio * x.products &&
                            context_.estimator.gap_error(effect, x.objective, x.objective) > 0.3 * goal_);
    };
    DualPoint point = barrier_.point();
    const bool bound_binds =
        binds(x.bound_effect) || system_.decide(x.primal_error > goal_ && x.bound_effect > 10.0 * x.products);
    if (bound_binds && barrier_.bound() < widest) {
      barrier_.set_bound(widening * barrier_.bound());
      state_.mu = std::max(state_.mu, x.bound_effect / system_.dimension());
    } else if (barrier_.penalty() > 0.0 && barrier_.penalty() < widest && binds(point.r * x.trace)) {
      barrier_.set_penalty(widening * barrier_.penalty());
      state_.mu = std::max(state_.mu, point.r * barrier_.penalty() / system_.dimension());
    } else if (barrier_.penalty() == 0.0 && point.r > 0.0 && binds(3.0 * point.r * x.trace)) {
      const DualPoint step = newton.feasibility_step();
      point = point.moved(0.5 * barrier_.longest_step(step, 1.8, 0.02), step);
    } else {
      return;
    }
    if (!barrier_.move_to(point)) return;
    if (barrier_.bound() != x.bound || barrier_.penalty() != x.penalty) state_.upper_bound = infinity;
    if (state_.upper_bound == infinity) std::tie(milestone_, idle_) = std::pair(infinity, 0);
  }

  bool has_stalled() {
    if (system_.decide(gap() < (has_successor_ ? 0.5 : 0.9) * milestone_ && gap() > 0.0))
      std::tie(milestone_, idle_) = std::pair(gap(), 0);
    return ++idle_ > (has_successor_ && !state_.candidates.empty() ? most_idle_with_successor : most_idle);
  }

  [[nodiscard]] IterationRecord record(double length, double proximity) const {
    const Candidate* x = state_.candidates.empty() ? nullptr : &state_.candidates.back();
    return {.phase = barrier_.penalty() > 0.0 ? 'M' : 'B',
            .primal_objective = x != nullptr ? x->objective : unknown,
            .dual_objective = barrier_.objective(barrier_.point()),
            .primal_infeasibility = x != nullptr ? x->primal_error : unknown,
            .dual_infeasibility = context_.estimator.slack_weight * barrier_.point().r,
            .mu = state_.mu,
            .primal_step = unknown,
            .dual_step = length,
            .proximity = proximity};
  }

  const Context& context_;
  schur::ConeSystem& system_;
  DualState& state_;
  Barrier& barrier_;
  bool has_successor_;
  int budget_;
  double goal_;  // the estimated error at which X is formed
  bool tried_candidate_ = false;
  int crawled_ = 0;
  double last_objective_ = infinity;
  int misses_ = 0;  // iterations in a row too far from the path to name an X
  int failed_recoveries_ = 0;
  double milestone_ = infinity;
  int idle_ = 0;
};

}  // namespace

Outcome run_phase_b(const Context& context, DualState& state, bool has_successor) {
  return PhaseB(context, state, has_successor).run();
}

}  // namespace hdsdp::methods::dual_scaling
