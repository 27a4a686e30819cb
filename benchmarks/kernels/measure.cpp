#include "measure.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "linalg/dense.hpp"
#include "linalg/flops.hpp"

namespace hdsdp::bench {
namespace {

constexpr int runs = 5;
constexpr Index least_size = 8;
// Large enough for dgemm's full rate, and for two vectors to overflow any cache.
constexpr Index product_order = 2000;
constexpr Index stream_length = Index{1} << 24;

double seconds_of(const mpi::Communicator& comm, const std::function<void()>& work) {
  comm.barrier();
  const double start = MPI_Wtime();
  work();
  return comm.max(MPI_Wtime() - start);
}

double least_seconds(const mpi::Communicator& comm, const std::function<void()>& work) {
  double least = INFINITY;
  for (int run = 0; run < runs; ++run) least = std::min(least, seconds_of(comm, work));
  return least;
}

}  // namespace

Index Setting::scaled(Index size) const {
  return std::max<Index>(least_size, std::llround(scale * static_cast<double>(size)));
}

Rates measure_rates(const Setting& setting) {
  const Index n = setting.scaled(product_order);
  const Index length = setting.scaled(stream_length);
  const std::vector<double> x(std::max(n * n, length), 1.0);
  std::vector<double> y(x.size(), 0.0);
  const double product = least_seconds(setting.comm, [&] {
    const linalg::ConstMatrix a(x.data(), n, n);
    linalg::gemm(linalg::Op::plain, linalg::Op::transposed, 1.0, a, a, 1.0, {y.data(), n, n});
  });
  const double stream = least_seconds(
      setting.comm, [&] { linalg::axpy(0.5, std::span(x).first(length), std::span(y).first(length)); });
  const double ranks = setting.comm.size();
  return {ranks * 2.0 * std::pow(n, 3) / product,
          ranks * 3.0 * sizeof(double) * static_cast<double>(length) / stream};
}

void measure(benchmark::State& state, const Setting& setting, const Kernel& kernel) {
  // A first run touches the memory, and counts the flops.
  kernel.reset();
  const double before = linalg::flop_count();
  kernel.run();
  const double flops = kernel.flops > 0.0 ? kernel.flops : setting.comm.sum(linalg::flop_count() - before);

  double total = 0.0;
  while (state.KeepRunning()) {
    kernel.reset();
    const double seconds = seconds_of(setting.comm, kernel.run);
    state.SetIterationTime(seconds);
    total += seconds;
  }
  const double mean = total / runs;
  state.counters["Gflops"] = 1e-9 * flops / mean;
  state.counters["dgemm_percent"] = 100.0 * flops / mean / setting.rates.dgemm;
  if (kernel.modelled_seconds > 0.0) state.counters["model_percent"] = 100.0 * kernel.modelled_seconds / mean;
  state.counters["memory_percent"] = 100.0 * kernel.bytes / mean / setting.rates.memory;
}

void add(const std::string& name, const std::function<void(benchmark::State&)>& body) {
  benchmark::RegisterBenchmark(name.c_str(), body)
      ->Iterations(runs)
      ->UseManualTime()
      ->Unit(benchmark::kMillisecond);
}

}  // namespace hdsdp::bench
