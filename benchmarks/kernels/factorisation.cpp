// Cholesky factorisations of a dense block-cyclic matrix.
#include <fmt/core.h>

#include <cmath>

#include "measure.hpp"
#include "mpi/grid_matrix.hpp"
#include "schur/plan/time_model.hpp"

extern "C" {
void pdpotrf_(const char*, const int*, double*, const int*, const int*, const int*, int*, size_t);
void pspotrf_(const char*, const int*, float*, const int*, const int*, const int*, int*, size_t);
}

namespace hdsdp::bench {
namespace {

constexpr Index full_order = 4000;

// Lehmer's matrix plus the identity: definite, and with no tiny entries in its factor.
template <class T>
void fill(const mpi::GridMatrix<T>& a) {
  for (Index j = 0; j < a.columns().held(); ++j) {
    const Index col = a.columns().global(j);
    for (Index i = a.rows().held_below(col); i < a.rows().held(); ++i) {
      const Index row = a.rows().global(i);
      a.local()(i, j) = static_cast<T>(col + 1) / static_cast<T>(row + 1) + static_cast<T>(row == col);
    }
  }
}

// mpi::cholesky would take the look-ahead code on one process row.
template <class T>
bool scalapack_cholesky(const mpi::GridMatrix<T>& a) {
  const int order = static_cast<int>(a.order());
  const int one = 1;
  int info = 0;
  if constexpr (std::is_same_v<T, double>) {
    pdpotrf_("L", &order, a.local().data, &one, &one, a.descriptor(order).data(), &info, 1);
  } else {
    pspotrf_("L", &order, a.local().data, &one, &one, a.descriptor(order).data(), &info, 1);
  }
  return a.comm().all(info == 0);
}

template <class T>
void add_cholesky(const Setting& setting, std::string_view code, mpi::GridShape shape,
                  bool (*factor)(const mpi::GridMatrix<T>&)) {
  const std::string layout =
      setting.comm.size() > 1 ? fmt::format("/{}x{}/block:{}", shape.rows, shape.columns, shape.block) : "";
  add(fmt::format("cholesky/{}/{}{}", std::is_same_v<T, double> ? "double" : "single", code, layout),
      [&setting, shape, factor](benchmark::State& state) {
        const mpi::ProcessGrid grid(setting.comm, shape);
        const mpi::GridMatrix<T> a(grid, setting.scaled(full_order));
        const auto n = static_cast<double>(a.order());
        bool definite = true;
        state.SetLabel(fmt::format("order {}", a.order()));
        measure(state, setting,
                {.run = [&] { definite = factor(a) && definite; },
                 .reset = [&] { fill(a); },
                 .bytes = n * n * sizeof(T),  // One triangle is read and written.
                 .flops = n * n * n / 3.0,
                 .modelled_seconds =
                     std::is_same_v<T, double> ? schur::factorisation_seconds(a.order(), shape) : 0.0});
        if (!definite) state.SkipWithError("the factorisation failed");
      });
}

template <class T>
void add_precision(const Setting& setting) {
  const int ranks = setting.comm.size();
  if (ranks == 1) return add_cholesky<T>(setting, "lapack", {}, mpi::cholesky<T>);
  int rows = static_cast<int>(std::sqrt(ranks));
  while (ranks % rows != 0) --rows;
  for (const Index block : {64, 192}) {
    add_cholesky<T>(setting, "look_ahead", {1, ranks, block}, mpi::cholesky<T>);
    add_cholesky<T>(setting, "scalapack", {1, ranks, block}, scalapack_cholesky<T>);
    if (rows > 1) add_cholesky<T>(setting, "scalapack", {rows, ranks / rows, block}, scalapack_cholesky<T>);
  }
}

}  // namespace

void add_factorisations(const Setting& setting) {
  add_precision<double>(setting);
  add_precision<float>(setting);
}

}  // namespace hdsdp::bench
