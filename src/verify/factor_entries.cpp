#include "verify/factor_entries.hpp"

#include <algorithm>
#include <map>

namespace hdsdp::verify {
namespace {

// A round fetches at most this many values of R: 16 MiB.
constexpr Index round_values = Index{1} << 21;

// For R = P + i Q, Re X = P P' + Q Q' and Im X = Q P' - P Q'.
Rounded product(std::span<const double> row, std::span<const double> col, bool imaginary) {
  Sum sum;
  if (imaginary) {
    const std::size_t half = row.size() / 2;
    for (std::size_t k = 0; k < half; ++k) {
      sum.add(row[half + k], col[k]);
      sum.add(-row[k], col[half + k]);
    }
  } else {
    for (std::size_t k = 0; k < row.size(); ++k) sum.add(row[k], col[k]);
  }
  return sum.result();
}

void evaluate_round(const model::Factor& factor, std::span<const model::Coordinate> coordinates,
                    std::span<const Index> chosen, std::vector<Rounded>& entries) {
  std::vector<Index> rows;
  for (const Index k : chosen) rows.insert(rows.end(), {coordinates[k].row, coordinates[k].col});
  std::ranges::sort(rows);
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  const std::vector<double> values = factor.fetch_rows(rows);
  const auto fetched = [&](Index row) {
    const Index place = std::ranges::lower_bound(rows, row) - rows.begin();
    return std::span(values).subspan(place * factor.width(), factor.width());
  };
  for (const Index k : chosen) {
    const model::Coordinate& at = coordinates[k];
    const Rounded entry = product(fetched(at.row), fetched(at.col), at.imaginary != 0);
    const double copies = at.row == at.col ? 1.0 : 2.0;
    entries[k] = {copies * entry.value, copies * entry.deviation};
  }
}

}  // namespace

std::vector<Rounded> factor_entries(const mpi::Communicator& comm, const model::Factors& factors,
                                    std::span<const model::Coordinate> coordinates) {
  std::map<Index, std::vector<Index>> by_block;
  for (Index k = 0; k < std::ssize(coordinates); ++k) {
    if (factors.contains(coordinates[k].block)) by_block[coordinates[k].block].push_back(k);
  }
  std::vector<Rounded> entries(coordinates.size());
  for (const auto& [block, factor] : factors) {
    const Index per_round = round_values / (2 * factor.width() + 1) + 1;
    for (std::span<const Index> left = by_block[block]; comm.any(!left.empty());) {
      const Index count = std::min(per_round, std::ssize(left));
      evaluate_round(factor, coordinates, left.first(count), entries);
      left = left.subspan(count);
    }
  }
  return entries;
}

}  // namespace hdsdp::verify
