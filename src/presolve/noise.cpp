#include "presolve/noise.hpp"

#include <algorithm>

namespace hdsdp::presolve {
namespace {

// The multipliers of an elimination, and the weights of a dependence, may be no more accurate than this.
constexpr double finest_precision = 1e-10;

}  // namespace

double data_precision(const Work& work) {
  return std::max(harmless_share * work.tolerance, finest_precision);
}

}  // namespace hdsdp::presolve
