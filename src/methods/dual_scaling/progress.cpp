#include "methods/dual_scaling/progress.hpp"

namespace hdsdp::methods::dual_scaling {
namespace {

// Within so many iterations the gap must fall to this share: a rate at which the run could still finish.
constexpr int max_idle = 30;
constexpr double gap_share = 0.9;
// The same, when another method would do better than a slow run.
constexpr int max_idle_with_successor = 8;
constexpr double gap_share_with_successor = 0.5;
// A fall of mu to this share counts while the error is above the next figure. Below that, a falling mu beside
// a standing gap means that rounding has taken over.
constexpr double mu_share = 0.8;
constexpr double min_error_for_mu = 1e-3;

}  // namespace

StallRule::StallRule(bool has_successor)
    : has_successor_(has_successor),
      gap_(has_successor ? gap_share_with_successor : gap_share),
      mu_(mu_share) {}

bool StallRule::has_stalled(double gap, double mu, double error) {
  gap_.record(gap);
  mu_.record(mu);
  if (has_successor_ && error < infinity) return gap_.idle_iterations() >= max_idle_with_successor;
  return gap_.idle_iterations() >= max_idle &&
         (error <= min_error_for_mu || mu_.idle_iterations() >= max_idle);
}

}  // namespace hdsdp::methods::dual_scaling
