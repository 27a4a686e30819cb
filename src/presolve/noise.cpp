#include "presolve/noise.hpp"

#include <algorithm>
#include <span>

#include "linalg/dense.hpp"
#include "presolve/rewrite.hpp"
#include "verify/equilibration.hpp"

namespace hdsdp::presolve {
namespace {

// The multipliers of an elimination, and the weights of a dependence, may be no more accurate than this.
constexpr double finest_precision = 1e-10;

std::vector<double> constraint_noise(const mpi::Communicator& comm, const verify::NaturalSizes& sizes) {
  std::vector<double> noise = comm.all_gather(std::span<const double>(sizes.row)).items;
  linalg::scale(cancellation, noise);
  return noise;
}

}  // namespace

double data_precision(const Work& work) {
  return std::max(harmless_share * work.tolerance, finest_precision);
}

std::vector<double> constraint_noise(const Work& work) {
  return constraint_noise(work.comm, verify::natural_sizes(work.comm, work.problem, verify::Effort::brief));
}

void allow_for_cancellation(Work& work) {
  const verify::NaturalSizes sizes = verify::natural_sizes(work.comm, work.problem, verify::Effort::brief);
  linalg::axpy(1.0, constraint_noise(work.comm, sizes), work.b_noise);
  linalg::axpy(cancellation, sizes.dual, work.c_noise);
}

}  // namespace hdsdp::presolve
