#include "linalg/lanczos.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include "linalg/dense.hpp"
#include "linalg/scratch.hpp"

namespace hdsdp::linalg {
namespace {

constexpr Index most_steps = 50;
// Fewer steps than this can miss an outlying eigenvalue altogether.
constexpr Index fewest_steps = 6;
// A new vector that orthogonalisation shortens by this factor shows an invariant subspace.
constexpr double breakdown_ratio = 1e-12;
// The estimate needs no more accuracy once the step to the limit, with this many times the Ritz value's
// error, goes under this fraction of the way to the boundary.
constexpr double error_margin = 3.0;
constexpr double safe_fraction = 0.9;

// The same irregular vector on every rank and in every run.
void fill_start(std::span<double> x) {
  std::uint64_t state = 0x9E3779B97F4A7C15ULL;
  for (double& value : x) {
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    value = static_cast<double>(state >> 11) * 0x1p-53 - 0.5;
  }
  scale(1.0 / norm(x), x);
}

struct Ritz {
  double value;
  double error;
};

// Its error is at most the residual r, and at most r^2 over the gap to the next eigenvalue (Kato and Temple).
Ritz least_ritz_value(std::span<const double> alpha, std::span<const double> beta) {
  const Index k = std::ssize(alpha);
  Scratch<double> memory(k * (k + 2));
  const std::span diagonal(memory.data(), k);
  const std::span beside(memory.data() + k, k);
  const Matrix vectors(memory.data() + 2 * k, k, k);
  std::ranges::copy(alpha, diagonal.begin());
  std::ranges::copy(beta, beside.begin());
  tridiagonal_eigen(diagonal, beside, vectors);
  const double residual = std::abs(beta.back() * vectors(k - 1, 0));
  if (k == 1) return {diagonal[0], residual};
  const double separation = diagonal[1] - std::abs(beta.back() * vectors(k - 1, 1)) - diagonal[0];
  return {diagonal[0], separation > residual ? residual * residual / separation : residual};
}

}  // namespace

double lanczos_step(Index order, const SymmetricOperator& apply, double limit, double accuracy,
                    const std::function<bool(bool)>& agree) {
  const Index steps = std::min(order, most_steps);
  Scratch<double> memory(order * (steps + 1));
  const Matrix basis(memory.data(), order, steps + 1);
  std::array<double, most_steps> alpha{};
  std::array<double, most_steps> beta{};
  std::array<double, most_steps> overlap{};
  fill_start(basis.column(0));

  double least = 0.0;
  for (Index k = 0; k < steps; ++k) {
    const std::span<double> next = basis.column(k + 1);
    std::ranges::copy(basis.column(k), next.begin());
    apply(next);
    const double length = norm(next);
    for (int pass = 0; pass < 2; ++pass) {
      const Index from = pass == 0 ? std::max<Index>(0, k - 1) : 0;
      const Matrix earlier = basis.part(0, from, order, k + 1 - from);
      gemv(Op::transposed, 1.0, earlier, next.data(), 0.0, overlap.data());
      gemv(Op::plain, -1.0, earlier, overlap.data(), 1.0, next.data());
      alpha[k] += overlap[k - from];
    }
    beta[k] = norm(next);

    bool done = !(beta[k] > breakdown_ratio * length) || k + 1 == steps;
    if (!std::isfinite(length)) {
      least = -std::numeric_limits<double>::infinity();
    } else if (done || (k + 1 >= fewest_steps && k % 2 == 1)) {
      const Ritz ritz = least_ritz_value(std::span(alpha).first(k + 1), std::span(beta).first(k + 1));
      least = ritz.value - ritz.error;
      const bool far_from_limit = -(ritz.value - error_margin * ritz.error) * limit < safe_fraction;
      done = done || far_from_limit || ritz.error <= accuracy * std::abs(ritz.value);
    }
    if (agree ? agree(done) : done) break;
    scale(1.0 / beta[k], next);
  }
  return -least * limit > 1.0 ? -1.0 / least : limit;
}

}  // namespace hdsdp::linalg
