#include "verify/rigorous/slack_enclosure.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

namespace hdsdp::verify {
namespace {

using model::Coordinate;

struct PartialSum {
  Coordinate coordinate;
  BallSum sum;
};

// Over this rank's constraints and its share of C's entries, listed by the rank that completes each sum.
std::vector<std::vector<PartialSum>> partial_sums(const mpi::Communicator& comm, const Problem& problem,
                                                  double c_weight, std::span<const Ball> y) {
  model::CoordinateTable table(problem.blocks, problem.a.size() + problem.c.size() / comm.size());
  std::vector<BallSum> sums;
  const auto add = [&](const Entries& entries, Index first, Index last, const Ball& multiplier) {
    if (multiplier.is_zero()) return;
    model::for_coordinates(entries, first, last, [&](const Coordinate& coordinate, double coefficient) {
      const Index number = table.number(coordinate);
      if (number == std::ssize(sums)) sums.emplace_back();
      sums[number].add(problem.sign() * coefficient, multiplier);
    });
  };
  const auto share_of_c = [&](int rank) { return problem.c.size() * rank / comm.size(); };
  add(problem.c, share_of_c(comm.rank()), share_of_c(comm.rank() + 1), {c_weight});
  for (Index k = 0; k < problem.local_constraints(); ++k)
    add(problem.a, problem.start[k], problem.start[k + 1], -y[problem.first_constraint + k]);

  const std::vector<Index> starts = model::line_starts(problem.blocks);
  const Index lines_per_rank = starts.back() / comm.size() + 1;
  std::vector<std::vector<PartialSum>> lists(comm.size());
  for (std::size_t k = 0; k < sums.size(); ++k) {
    const Coordinate& coordinate = table.coordinates()[k];
    lists[(starts[coordinate.block] + coordinate.col) / lines_per_rank].push_back({coordinate, sums[k]});
  }
  return lists;
}

}  // namespace

std::vector<BallEntry> enclose_slack(const mpi::Communicator& comm, const Problem& problem, double c_weight,
                                     std::span<const Ball> y) {
  std::vector<PartialSum> parts = comm.exchange(partial_sums(comm, problem, c_weight, y)).items;
  std::ranges::sort(parts, {}, [](const PartialSum& part) {
    const Coordinate& at = part.coordinate;
    return std::tie(at.block, at.col, at.row, at.imaginary);
  });
  std::vector<BallEntry> mine;
  for (auto part = parts.begin(); part != parts.end();) {
    PartialSum total = *part;
    for (++part; part != parts.end() && part->coordinate == total.coordinate; ++part)
      total.sum.add(part->sum);
    mine.push_back({total.coordinate, total.sum.result()});
  }
  parts = std::vector<PartialSum>();
  return comm.all_gather<BallEntry>(mine).items;
}

}  // namespace hdsdp::verify
