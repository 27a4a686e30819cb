#include "linalg/threads.hpp"

#include <dlfcn.h>

#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#include "linalg/flops.hpp"

namespace hdsdp::linalg {
namespace {

// About 0.1 ms of work: waking a thread takes a tenth of that.
constexpr double least_parallel_flops = 1e6;

thread_local int threads_allowed = 1;

// These are looked up while running, since any BLAS may stand behind the program.
template <class Function>
Function* find(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

int exchange_setting(const char* getter, const char* setter, int value) {
  auto* get = find<int()>(getter);
  auto* set = find<void(int)>(setter);
  if (get == nullptr || set == nullptr) return value;
  const int before = get();
  if (before != value) set(value);
  return before;
}

int exchange_openblas_threads(int threads) {
  return exchange_setting("openblas_get_num_threads", "openblas_set_num_threads", threads);
}

int exchange_mkl_threads(int threads) {
  return exchange_setting("MKL_Get_Max_Threads", "MKL_Set_Num_Threads", threads);
}

int exchange_openmp_levels(int levels) {
  return exchange_setting("omp_get_max_active_levels", "omp_set_max_active_levels", levels);
}

// Workers sleep between jobs and keep their thread-local scratch space.
class Pool {
 public:
  void run(int helpers, const std::function<void()>& job) {
    std::unique_lock lock(mutex_);
    while (std::ssize(workers_) < helpers)
      workers_.emplace_back([this](const std::stop_token& stop) { serve(stop); });
    job_ = &job;
    unclaimed_ = helpers;
    wake_.notify_all();
    lock.unlock();
    job();
    lock.lock();
    unclaimed_ = 0;
    idle_.wait(lock, [&] { return busy_ == 0; });
    flop_count() += std::exchange(flops_, 0.0);
  }

 private:
  void serve(const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    while (wake_.wait(lock, stop, [&] { return unclaimed_ > 0; })) {
      --unclaimed_;
      ++busy_;
      lock.unlock();
      (*job_)();
      lock.lock();
      flops_ += std::exchange(flop_count(), 0.0);
      if (--busy_ == 0) idle_.notify_one();
    }
  }

  std::mutex mutex_;
  std::condition_variable_any wake_;
  std::condition_variable idle_;
  const std::function<void()>* job_ = nullptr;
  int unclaimed_ = 0;
  int busy_ = 0;
  double flops_ = 0.0;
  std::vector<std::jthread> workers_;
};

}  // namespace

// CHOLMOD asks OpenMP for four threads whatever the limit, unless no parallel level is allowed. An OpenBLAS
// that is itself built on OpenMP needs that level.
ThreadLimit::ThreadLimit(int threads)
    : outer_threads_(std::exchange(threads_allowed, threads)),
      outer_openblas_threads_(exchange_openblas_threads(threads)),
      outer_mkl_threads_(exchange_mkl_threads(threads)) {
  constexpr int threads_of_its_own = 1;
  auto* threading = find<int()>("openblas_get_parallel");
  const bool blas_uses_openmp = threading == nullptr || threading() != threads_of_its_own;
  outer_openmp_levels_ = exchange_openmp_levels(threads > 1 && blas_uses_openmp ? 1 : 0);
}

ThreadLimit::~ThreadLimit() {
  threads_allowed = outer_threads_;
  exchange_openblas_threads(outer_openblas_threads_);
  exchange_mkl_threads(outer_mkl_threads_);
  exchange_openmp_levels(outer_openmp_levels_);
}

int thread_count() { return threads_allowed; }

void parallel_for(Index count, double flops, const std::function<void(Index)>& work) {
  const auto threads = static_cast<int>(std::min<Index>(threads_allowed, count));
  if (threads <= 1 || flops < least_parallel_flops) {
    for (Index item = 0; item < count; ++item) work(item);
    return;
  }
  static thread_local Pool pool;
  const ThreadLimit inside(1);
  const Index run = std::max<Index>(1, count / (Index{64} * threads));
  std::atomic<Index> next = 0;
  std::exception_ptr failure;
  std::once_flag first_failure;
  pool.run(threads - 1, [&] {
    try {
      for (Index first = next.fetch_add(run); first < count; first = next.fetch_add(run)) {
        for (Index item = first; item < std::min(count, first + run); ++item) work(item);
      }
    } catch (...) {
      std::call_once(first_failure, [&] { failure = std::current_exception(); });
    }
  });
  if (failure) std::rethrow_exception(failure);
}

}  // namespace hdsdp::linalg
