#include "model/factor.hpp"

#include <algorithm>
#include <utility>

namespace hdsdp::model {

Factor::Factor(mpi::Layout layout, Index width)
    : layout_(std::move(layout)), width_(width), values_(layout_.local_size() * width, 0.0) {}

std::vector<double> Factor::fetch_rows(std::span<const Index> rows) const {
  const auto copies = [&](std::span<const Index> held) {
    std::vector<double> result(held.size() * width_);
    auto next = result.begin();
    for (const Index k : held) next = std::ranges::copy(row(k), next).out;
    return result;
  };
  if (layout_.is_replicated()) return copies(rows);

  const mpi::Communicator& comm = layout_.comm();
  mpi::Parcels<Index> wanted{{rows.begin(), rows.end()}, {}};
  auto first = rows.begin();
  for (const Index end : comm.from_each(layout_.first() + layout_.local_size())) {
    const auto last = std::lower_bound(first, rows.end(), end);
    wanted.counts.push_back(last - first);
    first = last;
  }
  const mpi::Parcels<Index> asked = comm.exchange(wanted);
  mpi::Parcels<double> answers{copies(asked.items), asked.counts};
  for (Index& count : answers.counts) count *= width_;
  return comm.exchange(answers).items;
}

FactorBuilder::FactorBuilder(const mpi::Communicator& comm, std::map<Index, Index> orders)
    : comm_(comm), orders_(std::move(orders)), pieces_(comm.size()), values_(comm.size()) {}

void FactorBuilder::write(Index block, Index row, Index first_column, std::span<const double> values) {
  const Index owner = row / rows_per_rank(orders_.at(block));
  pieces_[owner].push_back({block, row, first_column, std::ssize(values)});
  values_[owner].insert(values_[owner].end(), values.begin(), values.end());
}

Factors FactorBuilder::finish() && {
  if (orders_.empty()) return {};
  const std::vector<Piece> pieces = comm_.exchange(std::move(pieces_)).items;
  const std::vector<double> values = comm_.exchange(std::move(values_)).items;
  std::vector<Index> widths(orders_.rbegin()->first + 1, 0);
  for (const Piece& piece : pieces)
    widths[piece.block] = std::max(widths[piece.block], piece.first_column + piece.length);
  comm_.max(widths);

  Factors factors;
  for (const auto& [block, order] : orders_) {
    const Index share = rows_per_rank(order);
    const Index held = std::clamp<Index>(order - share * comm_.rank(), 0, share);
    factors.try_emplace(block, mpi::Layout::partitioned(comm_, held), widths[block]);
  }
  auto next = values.begin();
  for (const Piece& piece : pieces) {
    std::copy_n(next, piece.length, factors.at(piece.block).row(piece.row).begin() + piece.first_column);
    next += piece.length;
  }
  return factors;
}

}  // namespace hdsdp::model
