#include "methods/extended/method.hpp"

#include <cmath>
#include <optional>
#include <utility>

#include "linalg/threads.hpp"
#include "methods/extended/path_following.hpp"
#include "methods/extended/price.hpp"
#include "methods/extended/termination.hpp"

namespace hdsdp::methods::extended {
namespace {

using Ending = Outcome::Ending;

// In a checkpoint: 1 on a path from another method's point, and 0 on the one from the cold start.
constexpr const char* warm_flag = "is_warm";

class ExtendedPrecision final : public Method {
 public:
  explicit ExtendedPrecision(Task& task) : task_(task) {}

  Price price(const model::Resources& resources) override {
    Price price = price_of(workload(), resources, linalg::thread_count());
    if (std::isinf(price.seconds) && task_.options.precision == Precision::double_double) {
      throw InputError("--precision double-double: " + price.reason);
    }
    return price;
  }

  Outcome run(Start start, Monitor& monitor) override {
    const StageClock::Scope stage = task_.clock.during(Stage::setup);
    const Workload& work = workload();
    const Data data(task_.comm, task_.problem.take());
    PathFollower path(task_, data, work.is_worth_sharing() ? task_.comm : mpi::Communicator(),
                      work.assembly_flops());
    bool is_warm = false;
    if (start.saved != nullptr) {
      if (!path.move_to(restore(data, *start.saved)))
        throw InputError("the checkpoint's point is not interior");
      const auto flag = start.saved->vectors.find(warm_flag);
      is_warm = flag != start.saved->vectors.end() && flag->second == std::vector{1.0};
    } else {
      is_warm = start.point && path.move_to(warm_start(task_.comm, data, std::move(*start.point)));
    }
    if (is_warm) {
      Outcome outcome = follow(data, path, true, monitor);
      if (outcome.ending != Ending::stalled) return outcome;
      task_.say(outcome.cause + "; starting again from X = S = I");
    }
    if (is_warm || start.saved == nullptr) (void)path.move_to(cold_start(data));
    return follow(data, path, false, monitor);
  }

  [[nodiscard]] Usage usage() const override {
    return {schur_solver_name, workload_ ? workload_->entries : 0.0};
  }

 private:
  const Workload& workload() {
    if (!workload_) workload_.emplace(task_.comm, task_.problem.get());
    return *workload_;
  }

  Outcome follow(const Data& data, PathFollower& path, bool is_warm, Monitor& monitor) const {
    const StageClock::Scope stage = task_.clock.during(Stage::other);
    const auto state = [&] {
      State saved = save(path.point());
      saved.vectors[warm_flag] = {is_warm ? 1.0 : 0.0};
      return saved;
    };
    Termination termination(task_, data, monitor);
    Residuals residuals(data, path.point());
    std::optional<Outcome> outcome = termination.judge(path.point(), residuals);
    while (!outcome) {
      const std::optional<double> length = path.advance(residuals);
      if (!length) {
        outcome = Outcome{Ending::stalled, "rounding errors left no step to take, even in double-double"};
        break;
      }
      residuals = Residuals(data, path.point());
      IterationRecord record = termination.describe(path.point(), residuals);
      record.primal_step = record.dual_step = *length;
      const bool may_go_on = monitor.proceed(record, state);
      outcome = termination.judge(path.point(), residuals);
      if (!may_go_on && (!outcome || outcome->ending == Ending::stalled)) outcome = Outcome{Ending::stopped};
    }
    if (outcome->ending == Ending::stalled && !is_warm && termination.settle_for_ray())
      return {Ending::infeasible};
    return *outcome;
  }

  Task& task_;
  std::optional<Workload> workload_;
};

}  // namespace

std::unique_ptr<Method> make_method(Task& task) { return std::make_unique<ExtendedPrecision>(task); }

}  // namespace hdsdp::methods::extended
