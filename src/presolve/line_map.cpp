#include "presolve/line_map.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "linalg/dense.hpp"
#include "model/column_transfer.hpp"

namespace hdsdp::presolve {
namespace {

using model::PrimalMatrix;

// A whole block up to this order lies on one rank, which factors it in milliseconds. A larger one stays
// whole, and so does the block that it is a part of.
constexpr Index largest_factored_order = 256;

// The blocks of `to` that get a factor, with their orders.
std::map<Index, Index> factored_blocks(const PrimalMatrix& x, const LineMap& to) {
  std::map<Index, Index> orders;
  const auto has_factor = [&](const Line& source) { return x.factors.contains(source.block); };
  const auto stays_whole = [&](const Line& source) {
    return source.block >= 0 && x.whole.blocks()[source.block].columns() > largest_factored_order;
  };
  for (Index block = 0; block < std::ssize(to.blocks) && !x.factors.empty(); ++block) {
    if (to.blocks[block].is_matrix() && std::ranges::any_of(to.lines(block), has_factor) &&
        std::ranges::none_of(to.lines(block), stays_whole))
      orders[block] = to.blocks[block].size;
  }
  return orders;
}

// X = V diag(lambda) V' has the factor V diag(lambda)^(1/2), of which this writes the columns with lambda >
// 0.
void write_square_root(std::vector<double> values, std::span<const Line> lines,
                       model::FactorBuilder& builder) {
  const Index n = std::ssize(lines);
  const linalg::Matrix v(values.data(), n, n);
  const std::vector<double> lambda = linalg::symmetric_eigen(v, true);
  std::vector<double> row;
  for (Index j = 0; j < n; ++j) {
    row.clear();
    for (Index k = n - 1; k >= 0 && !(lambda[k] <= 0.0); --k) row.push_back(std::sqrt(lambda[k]) * v(j, k));
    if (lines[j].block >= 0) builder.write(lines[j].block, lines[j].row, 0, row);
  }
}

model::Factors map_factors(const mpi::Communicator& comm, const PrimalMatrix& x, const LineMap& from,
                           const std::map<Index, Index>& orders) {
  if (orders.empty()) return {};
  model::FactorBuilder builder(comm, orders);
  const auto is_factored = [&](const Line& line) { return orders.contains(line.block); };
  for (Index block = 0; block < std::ssize(from.blocks); ++block) {
    const std::span<const Line> lines = from.lines(block);
    if (std::ranges::none_of(lines, is_factored)) continue;
    if (x.factors.contains(block)) {
      x.factors.at(block).for_own_rows([&](Index j, std::span<const double> row) {
        if (is_factored(lines[j])) builder.write(lines[j].block, lines[j].row, 0, row);
      });
    } else if (x.whole.owner(block, 0) == comm.rank()) {
      const double* values = x.whole.column(block, 0).data();
      if (from.blocks[block].is_matrix()) {
        write_square_root({values, values + lines.size() * lines.size()}, lines, builder);
        continue;
      }
      for (Index j = 0; j < std::ssize(lines); ++j) {
        const double root = std::sqrt(std::max(values[j], 0.0));
        if (is_factored(lines[j])) builder.write(lines[j].block, lines[j].row, 0, {&root, 1});
      }
    }
  }
  return std::move(builder).finish();
}

void send_vector(std::span<const double> values, std::span<const Line> lines, const PrimalMatrix& to,
                 model::ColumnSender& sender) {
  for (std::size_t first = 0, last = 1; first < lines.size(); first = last++) {
    const Line line = lines[first];
    if (line.block < 0 || to.factors.contains(line.block)) continue;
    const bool diagonal = to.whole.blocks()[line.block].is_matrix();
    while (!diagonal && last < lines.size() && lines[last].block == line.block &&
           lines[last].row == lines[last - 1].row + 1)
      ++last;
    sender.write({line.block, diagonal ? line.row : 0, line.row, values.subspan(first, last - first)});
  }
}

}  // namespace

PrimalMatrix map_lines(const mpi::Communicator& comm, PrimalMatrix x, const LineMap& from,
                       const LineMap& to) {
  const std::map<Index, Index> orders = factored_blocks(x, to);
  const auto is_in_vector = [&](const Line& line) {
    return line.block >= 0 && !to.blocks[line.block].is_matrix();
  };
  model::expand(comm, x, [&](Index block) {
    return std::ranges::any_of(from.lines(block), [&](const Line& line) {
      return line.block >= 0 && !is_in_vector(line) && !orders.contains(line.block);
    });
  });

  PrimalMatrix result(comm, to.blocks, map_factors(comm, x, from, orders));
  model::ColumnSender sender(comm, result.whole);
  for (const auto& [block, factor] : x.factors) {
    const std::span<const Line> lines = from.lines(block);
    factor.for_own_rows([&](Index j, std::span<const double> row) {
      if (!is_in_vector(lines[j])) return;
      const double diagonal = linalg::dot(row, row);
      sender.write({lines[j].block, 0, lines[j].row, {&diagonal, 1}});
    });
  }
  std::vector<double> buffer;
  model::for_own_columns(x.whole, [&](Index block, Index column) {
    const std::span<const double> values = x.whole.column(block, column);
    const std::span<const Line> lines = from.lines(block);
    if (!from.blocks[block].is_matrix()) return send_vector(values, lines, result, sender);
    const Line line = lines[column];
    if (line.block < 0 || orders.contains(line.block)) return;
    if (is_in_vector(line)) return sender.write({line.block, 0, line.row, values.subspan(column, 1)});
    const std::span<const Line> sources = to.lines(line.block);
    buffer.resize(sources.size());
    std::ranges::transform(sources, buffer.begin(), [&](const Line& source) {
      return source.block == block ? values[source.row] : 0.0;
    });
    sender.write({line.block, line.row, 0, buffer});
  });
  sender.finish();
  return result;
}

}  // namespace hdsdp::presolve
