#include "methods/extended/conjugate_residuals.hpp"

#include <utility>

#include "methods/extended/kernels.hpp"

namespace hdsdp::methods::extended {
namespace {

// What is left of an image below this share of its direction's length is rounding error.
constexpr double least_image = 1e-24;

}  // namespace

ConjugateResiduals::ConjugateResiduals(mpi::Communicator team, Operator apply)
    : team_(std::move(team)), apply_(std::move(apply)) {}

bool ConjugateResiduals::add_direction(const Vector& t) {
  if (std::ssize(directions_) >= most_directions || directions_.size() >= t.size()) return false;
  Direction next{t, apply_(t)};
  for (const Direction& earlier : directions_) {
    const Real overlap = dot(earlier.image, next.image);
    axpy(-overlap, earlier.image, next.image);
    axpy(-overlap, earlier.t, next.t);
  }
  if (!team_.decide(norm(next.image) > least_image * norm(next.t))) return false;
  const Real factor = 1.0 / square_root(dot(next.image, next.image));
  directions_.push_back({scaled(factor, next.t), scaled(factor, next.image)});
  return true;
}

Vector ConjugateResiduals::solve(Vector residual, double goal) {
  Vector solution(residual.size());
  for (std::size_t k = 0; team_.decide(norm(residual) > goal); ++k) {
    if (k == directions_.size() && !add_direction(residual)) break;
    const Real share = dot(directions_[k].image, residual);
    axpy(share, directions_[k].t, solution);
    axpy(-share, directions_[k].image, residual);
  }
  // Where T is the identity, this removes the rest.
  axpy(1.0, residual, solution);
  return solution;
}

}  // namespace hdsdp::methods::extended
