#include "verify/rigorous/coefficients.hpp"

#include <utility>

namespace hdsdp::verify {
namespace {

// With the equations that are made of them, so many take up to about 1 GiB of rank 0's memory.
constexpr Index most_coefficients = Index{1} << 23;

}  // namespace

std::optional<std::vector<Coefficient>> gather_coefficients(
    const mpi::Communicator& comm, const Problem& problem, bool with_c,
    const std::function<bool(const model::Coordinate&)>& is_wanted) {
  const auto for_mine = [&](const auto& visit) {
    const auto scan = [&](const Entries& entries, Index first, Index last, Index constraint) {
      model::for_coordinates(entries, first, last, [&](const model::Coordinate& coordinate, double value) {
        if (is_wanted(coordinate)) visit(Coefficient{coordinate, constraint, value});
      });
    };
    if (with_c && comm.is_root()) scan(problem.c, 0, problem.c.size(), Coefficient::of_c);
    for (Index k = 0; k < problem.local_constraints(); ++k)
      scan(problem.a, problem.start[k], problem.start[k + 1], problem.first_constraint + k);
  };
  mpi::Parcels<Coefficient> out{{}, std::vector<Index>(comm.size(), 0)};
  for_mine([&](const Coefficient&) { ++out.counts[0]; });
  if (comm.sum(out.counts[0]) > most_coefficients) return {};
  out.items.reserve(out.counts[0]);
  for_mine([&](const Coefficient& coefficient) { out.items.push_back(coefficient); });
  return comm.exchange(out).items;
}

}  // namespace hdsdp::verify
