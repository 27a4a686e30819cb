// The solver program's heap grows in huge pages and keeps what is freed, since page faults are a good part of
// a short solve, and the ranks of a node queue for them. The library leaves its caller's heap alone.
#include <malloc.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <new>

#include "linalg/pages.hpp"

// The sanitizers bring their own heap.
#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)

namespace {

constexpr int mib = 1 << 20;
// The limits that glibc would reach by itself after freeing a large piece.
constexpr int least_mapped = 32 * mib;
constexpr int most_kept = 64 * mib;
constexpr int growth = 8 * mib;

// Only the first thread's pieces come from the heap that sbrk moves.
thread_local char* advised_end = nullptr;

void advise_growth() {
  auto* end = static_cast<char*>(sbrk(0));
  if (end > advised_end) hdsdp::linalg::prefer_huge_pages(advised_end, end - advised_end);
  advised_end = end;
}

[[gnu::constructor]] void tune_heap() {
  mallopt(M_MMAP_THRESHOLD, least_mapped);
  mallopt(M_TRIM_THRESHOLD, most_kept);
  mallopt(M_TOP_PAD, growth);
  advised_end = static_cast<char*>(sbrk(0));
}

}  // namespace

void* operator new(std::size_t bytes) {
  void* memory = std::malloc(std::max<std::size_t>(bytes, 1));
  if (memory == nullptr) throw std::bad_alloc();
  if (bytes >= least_mapped) hdsdp::linalg::prefer_huge_pages(memory, bytes);
  if (advised_end != nullptr) advise_growth();
  return memory;
}

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }

#endif
