#include "methods/extended/iterate.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "methods/extended/kernels.hpp"
#include "model/column_transfer.hpp"

namespace hdsdp::methods::extended {
namespace {

// Well above the error of an eigenvalue computed in double, as a share of the matrix's norm.
constexpr double eigenvalue_error = 1e-13;

Vector gather(const mpi::Communicator& comm, const Cones& cones, const BlockMatrix& x) {
  std::vector<double> whole(cones.size(), 0.0);
  model::for_own_columns(x, [&](Index block, Index column) {
    std::ranges::copy(x.column(block, column),
                      whole.begin() + cones.start(block) + column * x.blocks()[block].size);
  });
  comm.sum(whole);
  Vector result(whole.begin(), whole.end());
  cones.symmetrise(result);
  return result;
}

void put(State& state, const std::string& name, const Vector& values) {
  std::vector<double>& high = state.vectors[name + "_high"];
  std::vector<double>& low = state.vectors[name + "_low"];
  for (const Real& value : values) {
    high.push_back(value.x[0]);
    low.push_back(value.x[1]);
  }
}

Vector get(const Checkpoint& saved, const std::string& name, Index size) {
  Vector values(size);
  for (const int part : {0, 1}) {
    const auto found = saved.vectors.find(name + (part == 0 ? "_high" : "_low"));
    if (found == saved.vectors.end() || std::ssize(found->second) != size) {
      throw InputError(
          "the checkpoint was written after a different presolve: resume with the options of that run");
    }
    for (Index k = 0; k < size; ++k) values[k].x[part] = found->second[k];
  }
  return values;
}

}  // namespace

void Iterate::add(const Real& length, const Iterate& step) {
  axpy(length, step.x, x);
  axpy(length, step.y, y);
  axpy(length, step.s, s);
  tau += length * step.tau;
  kappa += length * step.kappa;
}

Real Iterate::complementarity() const { return dot(x, s) + tau * kappa; }

Residuals::Residuals(const Data& data, const Iterate& point)
    : primal(scaled(point.tau, data.b)),
      dual(scaled(point.tau, data.c)),
      mu(point.complementarity() / (data.cones.degree() + 1.0)) {
  axpy(-1.0, data.apply(point.x), primal);
  axpy(-1.0, data.adjoint(point.y), dual);
  axpy(-1.0, point.s, dual);
}

Iterate cold_start(const Data& data) {
  return {data.cones.identity(), Vector(data.constraints()), data.cones.identity(), 1.0, 1.0};
}

// Adding the same multiple of I to X and S makes mu and both residuals about that large, as they are on a
// path from the cold start (Skajaa, Andersen and Ye, "Warmstarting the homogeneous and self-dual interior
// point method for linear and conic quadratic problems"). The multiple is the root of the point's error,
// since eigenvalues below that do not yet show whether they belong to X or to S.
Iterate warm_start(const mpi::Communicator& comm, const Data& data, model::Point point) {
  const Cones& cones = data.cones;
  const BlockMatrix x = model::expanded(comm, std::move(point.x));
  const std::vector<double> y = point.y.whole();
  Iterate start{x.empty() ? cones.identity() : gather(comm, cones, x), Vector(y.begin(), y.end()), data.c,
                1.0, 0.0};
  axpy(-1.0, data.adjoint(start.y), start.s);
  const auto violation = [&](const Vector& v) {
    return comm.decide(std::max(0.0, -cones.least_eigenvalue(v)) + eigenvalue_error * norm(v));
  };
  const double x_violation = violation(start.x);
  const double s_violation = violation(start.s);
  const Residuals residuals(data, start);
  const double error =
      std::max({x_violation, s_violation, norm(residuals.primal), to_double(abs(residuals.mu))});
  const double margin = std::min(1.0, std::sqrt(error));
  axpy(2.0 * x_violation + margin, cones.identity(), start.x);
  axpy(2.0 * s_violation + margin, cones.identity(), start.s);
  // Where the point says nothing of X, the central path does.
  if (margin == 1.0 || x.empty()) {
    if (const std::optional<Vector> root = cones.inverse_root(start.s)) start.x = cones.inverse(*root);
  }
  start.kappa = dot(start.x, start.s) / cones.degree();
  return start;
}

model::Point rounded(const mpi::Communicator& comm, const Cones& cones, const Iterate& point,
                     const Real& divisor, model::Role role) {
  const auto round = [factor = 1.0 / divisor](const Real& value) { return to_double(factor * value); };
  model::Point result;
  if (role != model::Role::primal_ray) {
    result.y = model::replicated(comm, std::vector<double>(point.y.size()));
    std::ranges::transform(point.y, result.y.begin(), round);
  }
  if (role != model::Role::dual_ray) {
    result.x = BlockMatrix(cones.blocks(), comm.rank(), comm.size());
    model::for_own_columns(result.x.whole, [&](Index block, Index column) {
      const Index n = cones.blocks()[block].size;
      std::ranges::transform(cones.part(point.x, block).subspan(column * n, n),
                             result.x.whole.column(block, column).begin(), round);
    });
  }
  return result;
}

void store(const Iterate& point, const std::string& prefix, State& state) {
  put(state, prefix + "X", point.x);
  put(state, prefix + "y", point.y);
  put(state, prefix + "S", point.s);
  put(state, prefix + "tau_kappa", {point.tau, point.kappa});
}

Iterate restore(const Data& data, const std::string& prefix, const Checkpoint& saved) {
  const Vector scalars = get(saved, prefix + "tau_kappa", 2);
  return {get(saved, prefix + "X", data.cones.size()), get(saved, prefix + "y", data.constraints()),
          get(saved, prefix + "S", data.cones.size()), scalars[0], scalars[1]};
}

}  // namespace hdsdp::methods::extended
