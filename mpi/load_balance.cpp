#include "mpi/load_balance.hpp"

#include <algorithm>
#include <numeric>
#include <queue>

namespace hdsdp::mpi {

std::vector<int> assign_longest_first(std::span<const double> seconds, int ranks) {
  std::vector<std::size_t> order(seconds.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t k) { return seconds[k]; });
  using Load = std::pair<double, int>;
  std::priority_queue<Load, std::vector<Load>, std::greater<>> loads;
  for (int rank = 0; rank < ranks; ++rank) loads.emplace(0.0, rank);
  std::vector<int> owner(seconds.size());
  for (const std::size_t k : order) {
    const Load least = loads.top();
    loads.pop();
    owner[k] = least.second;
    loads.emplace(least.first + seconds[k], least.second);
  }
  return owner;
}

double makespan(std::span<const double> seconds, std::span<const int> owner, int ranks) {
  std::vector<double> loads(ranks, 0.0);
  for (std::size_t k = 0; k < seconds.size(); ++k) loads[owner[k]] += seconds[k];
  return *std::ranges::max_element(loads);
}

}  // namespace hdsdp::mpi
