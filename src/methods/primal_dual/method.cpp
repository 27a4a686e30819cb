#include "methods/primal_dual/method.hpp"

#include "methods/primal_dual/path_following.hpp"

namespace hdsdp::methods::primal_dual {
namespace {

class PrimalDual final : public Method {
 public:
  PrimalDual(Workspace& workspace, Form form)
      : workspace_(workspace), homogeneous_(form == Form::homogeneous) {}

  Price price(const model::Resources& resources) override {
    const Forecast forecast = workspace_.forecast(cones::Scaling::primal_dual, resources);
    return {typical_iterations * forecast.seconds_per_iteration, "it takes few and sure steps", forecast};
  }

  Outcome run(Start start, Monitor& monitor) override {
    const Context context = workspace_.open(cones::Scaling::primal_dual, monitor);
    Iterate first = first_iterate(context, homogeneous_, std::move(start));
    return follow_path(context, homogeneous_, std::move(first));
  }

  [[nodiscard]] Usage usage() const override { return workspace_.usage(); }

 private:
  Workspace& workspace_;
  bool homogeneous_;
};

}  // namespace

std::unique_ptr<Method> make_method(Workspace& workspace, Form form) {
  return std::make_unique<PrimalDual>(workspace, form);
}

}  // namespace hdsdp::methods::primal_dual
