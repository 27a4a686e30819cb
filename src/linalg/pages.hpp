#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "hdsdp/problem.hpp"

namespace hdsdp::linalg {

/// Zeroed memory. A large piece comes straight from the system, in huge pages where it has them, takes up
/// memory only where it is written, and goes back at once when freed.
std::shared_ptr<void> allocate_pages(std::size_t bytes);

/// Asks for huge pages in memory that is not yet written. One takes a single fault where small ones take 512.
void prefer_huge_pages(void* memory, std::size_t bytes);

/// Gives the system back the pages of a long run, which stays usable but holds arbitrary values.
void discard(std::span<double> values);

/// A vector of zeros, in huge pages if it is long.
template <class T>
std::vector<T> zero_vector(Index count) {
  std::vector<T> values;
  values.reserve(count);
  prefer_huge_pages(values.data(), std::span(values.data(), count).size_bytes());
  values.resize(count);
  return values;
}

template <class T>
class Pages {
 public:
  Pages() = default;
  explicit Pages(Index count) : memory_(allocate_pages(count * sizeof(T))), count_(count) {}

  [[nodiscard]] T* data() const { return static_cast<T*>(memory_.get()); }
  [[nodiscard]] std::span<T> span() const { return {data(), static_cast<std::size_t>(count_)}; }

 private:
  std::shared_ptr<void> memory_;
  Index count_ = 0;
};

}  // namespace hdsdp::linalg
