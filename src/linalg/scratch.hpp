#pragma once

#include <span>
#include <vector>

#include "linalg/pages.hpp"

namespace hdsdp::linalg {

/// Working memory that goes back to a per-thread store, so that a loop neither allocates nor touches fresh
/// pages. Its contents start out arbitrary.
template <class T>
class Scratch {
 public:
  explicit Scratch(Index count) : count_(count) {
    if (!store().empty()) {
      memory_ = std::move(store().back());
      store().pop_back();
    }
    if (std::ssize(memory_) < count) {
      memory_ = std::vector<T>();
      memory_ = zero_vector<T>(count);
    }
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { store().push_back(std::move(memory_)); }

  [[nodiscard]] T* data() { return memory_.data(); }
  [[nodiscard]] std::span<T> span() { return {memory_.data(), static_cast<std::size_t>(count_)}; }
  T& operator[](Index at) { return memory_[at]; }

  /// Frees what this thread has stored.
  static void release() { store().clear(); }

 private:
  static std::vector<std::vector<T>>& store() {
    static thread_local std::vector<std::vector<T>> idle;
    return idle;
  }

  Index count_;
  std::vector<T> memory_;
};

}  // namespace hdsdp::linalg
