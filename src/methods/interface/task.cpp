#include "methods/interface/task.hpp"

#include <utility>

namespace hdsdp::methods {

ReducedProblem::ReducedProblem(Problem problem, std::function<Problem()> remake)
    : problem_(std::move(problem)), remake_(std::move(remake)) {}

const Problem& ReducedProblem::get() {
  if (!problem_) problem_ = remake_();
  return *problem_;
}

Problem ReducedProblem::take() { return problem_ ? *std::exchange(problem_, std::nullopt) : remake_(); }

}  // namespace hdsdp::methods
