#include "linalg/pages.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <new>

namespace hdsdp::linalg {
namespace {

// Smaller requests come from the heap: a process may have only some 65,000 mappings.
constexpr std::size_t smallest_mapping = std::size_t{1} << 20;
constexpr std::size_t huge_page = std::size_t{1} << 21;

}  // namespace

void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (bytes < huge_page) return;
  const std::size_t into_page = reinterpret_cast<std::uintptr_t>(memory) % getpagesize();
  madvise(static_cast<char*>(memory) - into_page, bytes + into_page, MADV_HUGEPAGE);
#endif
}

void discard(std::span<double> values) {
  void* first = values.data();
  std::size_t bytes = values.size_bytes();
  if (std::align(huge_page, huge_page, first, bytes) != nullptr)
    madvise(first, bytes / huge_page * huge_page, MADV_DONTNEED);
}

std::shared_ptr<void> allocate_pages(std::size_t bytes) {
  if (bytes == 0) return nullptr;
  if (bytes < smallest_mapping) {
    void* memory = std::calloc(bytes, 1);
    if (memory == nullptr) throw std::bad_alloc();
    return {memory, std::free};
  }
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();
  prefer_huge_pages(memory, bytes);
  return {memory, [bytes](void* mapped) { munmap(mapped, bytes); }};
}

}  // namespace hdsdp::linalg
