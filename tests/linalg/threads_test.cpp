#include "linalg/threads.hpp"

#include <gtest/gtest.h>

namespace {
int mkl_threads = 16;
}

// Stand-ins for MKL's, which ThreadLimit looks up by name.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" int MKL_Get_Max_Threads() { return mkl_threads; }
extern "C" void MKL_Set_Num_Threads(int threads) { mkl_threads = threads; }
// NOLINTEND(readability-identifier-naming)

namespace hdsdp::testing {
namespace {

TEST(ThreadLimit, GivesEachBlasItsOwnCountBack) {
  {
    const linalg::ThreadLimit limit(8);
    linalg::parallel_for(2, 1e9, [](Index) { EXPECT_EQ(mkl_threads, 1); });
    EXPECT_EQ(mkl_threads, 8);
  }
  EXPECT_EQ(mkl_threads, 16);
}

}  // namespace
}  // namespace hdsdp::testing
