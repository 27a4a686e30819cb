#include "mpi/vector.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "support/world.hpp"

namespace hdsdp::testing {
namespace {

// Rank r holds r entries of the partitioned one, so rank 0 holds none, and the last three more.
TEST(Vector, EveryLayoutGivesTheSameWholeAndTheSameReductions) {
  const Index rank = world().rank();
  const mpi::Layout partitioned =
      mpi::Layout::partitioned(world(), rank + (rank + 1 == world().size() ? 3 : 0));
  EXPECT_EQ(partitioned.first(), rank * (rank - 1) / 2);
  std::vector<double> whole;
  double squares = 0.0;
  for (Index k = 1; k <= partitioned.size(); ++k)
    squares += std::pow(whole.emplace_back(k % 2 == 0 ? k : -k), 2);

  for (const mpi::Layout& layout : {partitioned, mpi::Layout::replicated(world(), partitioned.size())}) {
    const mpi::Vector x = mpi::Vector::from_whole(layout, whole);
    EXPECT_EQ(std::ssize(x), layout.local_size());
    EXPECT_FALSE(x.empty());
    EXPECT_EQ(x.whole(), whole);
    EXPECT_EQ(dot(x, x), squares);
    EXPECT_DOUBLE_EQ(norm(x), std::sqrt(squares));
    EXPECT_EQ(max_norm(x), std::abs(whole.back()));
  }
}

}  // namespace
}  // namespace hdsdp::testing
