#pragma once

#include <span>
#include <vector>

namespace hdsdp::mpi {

/// Gives each item, the longest first, to the rank that has least so far. Returns the items' ranks.
std::vector<int> assign_longest_first(std::span<const double> seconds, int ranks);

/// The time of the rank that has most.
double makespan(std::span<const double> seconds, std::span<const int> owner, int ranks);

}  // namespace hdsdp::mpi
