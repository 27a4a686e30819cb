#include <utility>

#include "model/cells.hpp"
#include "model/operators.hpp"

namespace hdsdp::model {
namespace {

// Where a BlockMatrix keeps a value.
struct Place {
  std::int32_t block, column, row;
};

double value_at(const BlockMatrix& x, const Place& place) {
  return x.column(place.block, place.column)[place.row];
}

// Calls visit(place, sign) for a cell and for its mirror image.
template <class Visit>
void for_places(const Block& block, const Cell& cell, const Visit& visit) {
  const auto shift = static_cast<std::int32_t>(cell.imaginary * block.size);
  visit(Place{cell.block, block.is_matrix() ? shift + cell.col : 0, cell.row}, 1.0);
  if (cell.row != cell.col)
    visit(Place{cell.block, shift + cell.row, cell.col}, cell.imaginary != 0 ? -1.0 : 1.0);
}

// The values at the places that a rank wants of each other. Since all may want the same block, a round brings
// an owner a bounded number of requests.
std::vector<std::vector<double>> ask(const mpi::Communicator& comm, const BlockMatrix& x,
                                     const std::vector<std::vector<Place>>& wanted) {
  constexpr Index round_requests = Index{1} << 18;
  constexpr Index least_quota = 256;
  const Index quota = std::max(least_quota, round_requests / comm.size());
  Index longest = 0;
  for (const std::vector<Place>& list : wanted) longest = std::max(longest, std::ssize(list));
  longest = comm.max(longest);

  std::vector<std::vector<double>> values(comm.size());
  for (Index first = 0; first < longest; first += quota) {
    mpi::Parcels<Place> out;
    for (const std::vector<Place>& list : wanted) {
      out.counts.push_back(std::clamp<Index>(std::ssize(list) - first, 0, quota));
      if (out.counts.back() > 0) std::copy_n(&list[first], out.counts.back(), std::back_inserter(out.items));
    }
    const mpi::Parcels<Place> asked = comm.exchange(out);
    std::vector<double> answers(asked.items.size());
    std::ranges::transform(asked.items, answers.begin(),
                           [&](const Place& place) { return value_at(x, place); });
    std::vector<double> arrived(out.items.size());
    comm.exchange<double>(answers, asked.counts, arrived, out.counts);
    auto next = arrived.begin();
    for (int rank = 0; rank < comm.size(); next += out.counts[rank++])
      values[rank].insert(values[rank].end(), next, next + out.counts[rank]);
  }
  return values;
}

// What each cell's coefficient is multiplied by in <A,X>.
std::vector<double> fetch(const mpi::Communicator& comm, const BlockMatrix& x,
                          const std::vector<Cell>& cells) {
  std::vector<std::vector<Place>> wanted(comm.size());
  for (const Cell& cell : cells) {
    for_places(x.blocks()[cell.block], cell, [&](const Place& place, double) {
      const int owner = x.owner(place.block, place.column);
      if (owner != comm.rank()) wanted[owner].push_back(place);
    });
  }
  const std::vector<std::vector<double>> arrived = ask(comm, x, wanted);

  std::vector<Index> next(comm.size(), 0);
  std::vector<double> values(cells.size(), 0.0);
  for (std::size_t k = 0; k < cells.size(); ++k) {
    for_places(x.blocks()[cells[k].block], cells[k], [&](const Place& place, double sign) {
      const int owner = x.owner(place.block, place.column);
      values[k] += sign * (owner == comm.rank() ? value_at(x, place) : arrived[owner][next[owner]++]);
    });
  }
  return values;
}

}  // namespace

Rounded inner(const mpi::Communicator& comm, const Entries& entries, const BlockMatrix& x) {
  Sum sum;
  for_cells(entries, 0, entries.size(), [&](const Cell& cell, double coefficient) {
    for_places(x.blocks()[cell.block], cell, [&](const Place& place, double sign) {
      if (x.owner(place.block, place.column) != comm.rank()) return;
      sum.add(sign * coefficient, value_at(x, place));
    });
  });
  return sum.over_ranks(comm).result();
}

std::vector<Rounded> residuals(const mpi::Communicator& comm, const Problem& problem, const BlockMatrix& x,
                               double b_weight) {
  CellTable table(problem.blocks, problem.a.size());
  for_cells(problem.a, 0, problem.a.size(), [&](const Cell& cell, double) { table.number(cell); });
  const std::vector<double> values = fetch(comm, x, table.cells());

  std::vector<Rounded> result(problem.local_constraints());
  for (Index k = 0; k < problem.local_constraints(); ++k) {
    Sum sum;
    for_cells(problem.a, problem.start[k], problem.start[k + 1], [&](const Cell& cell, double coefficient) {
      sum.add(coefficient, values[table.number(cell)]);
    });
    sum.add(-b_weight, problem.b[problem.first_constraint + k]);
    result[k] = sum.result();
  }
  return result;
}

}  // namespace hdsdp::model
