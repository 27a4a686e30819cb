#include "io/sdpa/csdp_solution.hpp"

#include <algorithm>
#include <optional>

#include "io/sdpa/csdp_parser.hpp"
#include "io/share/relay.hpp"
#include "io/share/repeats.hpp"
#include "io/stream/text_writer.hpp"
#include "model/column_transfer.hpp"

namespace hdsdp::io {
namespace {

void refuse_hermitian(const Problem& problem) {
  if (std::ranges::count(problem.blocks, ConeKind::hermitian, &Block::kind) > 0) {
    refuse("CSDP's solution layout cannot hold hermitian blocks; use solution.h5");
  }
}

void write_primal(const mpi::Communicator& comm, const BlockMatrix& x, std::optional<TextWriter>& text) {
  Index block = 0;
  Index row = 0;
  Index column = 0;
  model::stream_to_root(comm, x, [&](Index /*first*/, std::span<const double> panel) {
    for (const double value : panel) {
      const Block& in = x.blocks()[block];
      const Index col = in.is_matrix() ? column : row;
      if (row <= col && value != 0.0) text->line(csdp_primal, block + 1, row + 1, col + 1, value);
      if (++row < in.size) continue;
      row = 0;
      if (++column < in.columns()) continue;
      column = 0;
      ++block;
    }
  });
}

void store(const Entry& entry, BlockMatrix& x) {
  const auto put = [&](Index row, Index column) {
    if (x.owner(entry.block, column) == x.rank()) x.column(entry.block, column)[row] = entry.value;
  };
  if (!x.blocks()[entry.block].is_matrix()) return put(entry.row, 0);
  put(entry.row, entry.col);
  put(entry.col, entry.row);
}

}  // namespace

void write_csdp_text(const mpi::Communicator& comm, const Problem& problem, const Result& result,
                     const std::string& path) {
  refuse_hermitian(problem);
  std::optional<TextWriter> text;
  comm.on_root([&] {
    text.emplace(path);
    // A certificate of dual infeasibility comes without y, and the layout needs the line.
    for (Index i = 0; i < problem.constraints(); ++i)
      text->field(result.y.empty() ? 0.0 : 0.0 - problem.sign() * result.y[i]);
    text->line();
    for (Index k = 0; k < result.s.size(); ++k) {
      const Entry entry = upper_entry(csdp_slack, result.s, k);
      text->line(csdp_slack, entry.block + 1, entry.row + 1, entry.col + 1, entry.value);
    }
  });
  if (comm.decide(!result.x.empty())) write_primal(comm, result.x, text);
  comm.on_root([&] { text->commit(); });
}

StartingPoint read_csdp_text(const mpi::Communicator& comm, const Problem& problem,
                             const std::function<Input()>& open) {
  StartingPoint point;
  const auto produce = [&](const EntrySink& sink) {
    Scanner scanner(open());
    point.y = parse_csdp_solution(scanner, problem, sink);
    for (double& value : point.y) value = 0.0 - problem.sign() * value;
  };
  relay_from_root(comm, produce, [&](std::vector<Entry>& batch, Index /*count*/) {
    refuse_hermitian(problem);
    share(comm, batch);
    comm.together([&] {
      for (const Entry& entry : batch) {
        if (entry.matrix == csdp_slack) {
          point.s.add(entry.block, entry.row, entry.col, entry.value);
          continue;
        }
        if (point.x.empty()) point.x = BlockMatrix(problem.blocks, comm.rank(), comm.size());
        store(entry, point.x);
      }
    });
  });
  share(comm, point.y);
  comm.together([&] {
    std::array<Index, 2> whole{0, point.s.size()};
    merge_repeats(point.s, whole, RepeatedEntries::last);  // as in X
  });
  return point;
}

}  // namespace hdsdp::io
