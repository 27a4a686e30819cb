#include "io/share/dealer.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "io/share/relay.hpp"
#include "io/share/repeats.hpp"
#include "io/share/rotation.hpp"
#include "text/text.hpp"

namespace hdsdp::io {
namespace {

// Until the file has ended nobody knows the balanced runs, so each batch is first cut into equal piles, one a
// rank. Taken round by round and rank by rank, the piles are the file's entries in order.
using Piles = std::vector<std::vector<Entry>>;

void deal_piles(const mpi::Communicator& comm, std::vector<Entry>& batch, Index count, Piles& piles) {
  const auto pile_size = [&](Index rank) {
    return count * (rank + 1) / comm.size() - count * rank / comm.size();
  };
  std::vector<Index> sent(comm.size(), 0);
  std::vector<Index> received(comm.size(), 0);
  for (int rank = 0; rank < comm.size() && comm.is_root(); ++rank) sent[rank] = pile_size(rank);
  received[0] = pile_size(comm.rank());
  comm.together([&] { piles.emplace_back(received[0]); });
  comm.exchange<Entry>(batch, sent, piles.back(), received);
}

// Sets the rank's run and its offsets, and returns all runs.
std::vector<Index> plan_runs(const mpi::Communicator& comm, const Piles& piles, Problem& problem) {
  std::vector<Index> start;
  comm.together([&] { start.assign(problem.constraints() + 1, 0); });
  for (const std::vector<Entry>& pile : piles) {
    for (const Entry& entry : pile) ++start[entry.matrix];
  }
  comm.sum(std::span(start));
  std::partial_sum(start.begin(), start.end(), start.begin());
  std::vector<Index> runs = balanced_runs(start, comm.size());
  problem.first_constraint = runs[comm.rank()];
  comm.together([&] {
    problem.start.assign(start.begin() + runs[comm.rank()], start.begin() + runs[comm.rank() + 1] + 1);
    for (Index& offset : problem.start) offset -= start[problem.first_constraint];
    problem.a.reserve(problem.start.back());
  });
  return runs;
}

std::vector<Entry> send_to_owners(const mpi::Communicator& comm, std::vector<Entry> pile,
                                  std::span<const Index> runs) {
  if (comm.size() == 1) return pile;
  const auto owner = [&](const Entry& entry) {
    return std::ranges::upper_bound(runs, entry.matrix - 1) - runs.begin() - 1;
  };
  std::vector<Index> sent(comm.size(), 0);
  for (const Entry& entry : pile) ++sent[owner(entry)];
  const std::vector<Index> received = comm.exchange_counts(sent);
  std::vector<Entry> sorted;
  std::vector<Entry> arrived;
  comm.together([&] {
    sorted.resize(pile.size());
    arrived.resize(std::reduce(received.begin(), received.end()));
  });
  std::vector<Index> next(comm.size());
  std::exclusive_scan(sent.begin(), sent.end(), next.begin(), Index{0});
  for (const Entry& entry : pile) sorted[next[owner(entry)]++] = entry;
  comm.exchange<Entry>(sorted, sent, arrived, received);
  return arrived;
}

// The arrays grow only as far as they are filled, so for a sorted file they grow while the piles shrink.
void place(std::span<const Entry> arrived, std::vector<Index>& next, Problem& problem) {
  constexpr Index growth = Index{1} << 14;
  Entries& a = problem.a;
  for (const Entry& entry : arrived) {
    const Index at = next[entry.matrix - 1 - problem.first_constraint]++;
    if (at >= a.size()) {
      const Index size = std::min(at + growth, problem.start.back());
      for (auto* indices : {&a.block, &a.row, &a.col}) indices->resize(size);
      a.value.resize(size);
    }
    a.block[at] = entry.block;
    a.row[at] = entry.row;
    a.col[at] = entry.col;
    a.value[at] = entry.value;
    if (entry.imag == 0.0) continue;
    a.imag.resize(problem.start.back());
    a.imag[at] = entry.imag;
  }
}

void collect_runs(const mpi::Communicator& comm, Piles piles, Problem& problem) {
  const std::vector<Index> runs = plan_runs(comm, piles, problem);
  std::vector<Index> next;
  comm.together([&] { next = problem.start; });
  for (std::vector<Entry>& pile : piles) {
    const std::vector<Entry> arrived = send_to_owners(comm, std::move(pile), runs);
    comm.together([&] { place(arrived, next, problem); });
  }
}

// Keeping each entry's line would cost memory on every run, so the rare refusal reads the file again.
std::string explain_repeat(const Parser& parse, bool can_repeat, const Entry& repeated) {
  std::array<Index, 2> lines{};
  if (can_repeat) {
    parse([&](const Entry& entry, Index line) {
      if (entry.matrix == repeated.matrix && entry.block == repeated.block && entry.row == repeated.row &&
          entry.col == repeated.col && lines[1] == 0) {
        lines[lines[0] == 0 ? 0 : 1] = line;
      }
    });
  }
  if (lines[1] > 0)
    return fmt::format("line {}: the entry repeats the position of line {}", lines[1], lines[0]);
  return fmt::format("position ({}, {}) in block {} of matrix {} is repeated", repeated.row + 1,
                     repeated.col + 1, repeated.block + 1, repeated.matrix);
}

void refuse_repeats(const mpi::Communicator& comm, const Problem& problem,
                    const std::function<std::string(const RepeatedEntry&)>& explain) {
  std::vector<RepeatedEntry> found;
  const Index held = problem.a.size();
  const std::vector<Index> all_held = comm.from_each(held);
  comm.together([&] {
    const std::array<Index, 2> whole{0, problem.c.size()};
    if (const auto in_c = comm.is_root() ? find_repeat(problem.c, whole) : std::nullopt) {
      found.push_back({upper_entry(0, problem.c, in_c->first), in_c->first, in_c->second});
    } else if (const auto in_a = find_repeat(problem.a, problem.start)) {
      const Index before = std::reduce(all_held.begin(), all_held.begin() + comm.rank());
      found.push_back({upper_entry(problem.first_constraint + in_a->matrix + 1, problem.a, in_a->first),
                       before + in_a->first, before + in_a->second});
    }
  });
  found = comm.all_gather<RepeatedEntry>(found).items;
  if (!found.empty()) comm.on_root([&] { refuse("{}; {}", explain(found.front()), repeat_advice); });
}

}  // namespace

std::vector<Index> balanced_runs(std::span<const Index> start, int ranks) {
  // A constraint weighs one more than its entries, and goes to the rank in whose share its middle lies.
  const Index m = std::ssize(start) - 1;
  const auto total = static_cast<double>(start.back() + m);
  std::vector<Index> runs(ranks + 1, m);
  runs[0] = 0;
  int rank = 1;
  for (Index i = 0; i < m && rank < ranks; ++i) {
    const double middle = 0.5 * static_cast<double>(start[i] + start[i + 1] + 2 * i + 1);
    while (rank < ranks && middle * ranks > total * rank) runs[rank++] = i;
  }
  return runs;
}

std::vector<std::string> settle_repeats(const mpi::Communicator& comm, Problem& problem, RepeatedEntries rule,
                                        const std::function<std::string(const RepeatedEntry&)>& explain) {
  if (rule == RepeatedEntries::refuse) {
    refuse_repeats(comm, problem, explain);
    return {};
  }
  Index merged = 0;
  comm.together([&] {
    std::array<Index, 2> whole{0, problem.c.size()};
    const Index in_c = merge_repeats(problem.c, whole, rule);
    merged = (comm.is_root() ? in_c : 0) + merge_repeats(problem.a, problem.start, rule);
  });
  merged = comm.sum(merged);
  if (merged == 0) return {};
  return {fmt::format("repeated entries {}: {}",
                      rule == RepeatedEntries::sum ? "added to earlier ones" : "that replace earlier ones",
                      merged)};
}

ModelFile deal_model(const mpi::Communicator& comm, const Parser& parse, bool can_repeat,
                     RepeatedEntries rule) {
  Outline outline;
  Piles piles;
  const auto produce = [&](const EntrySink& relay) {
    Entries c;
    outline = parse([&](const Entry& entry, Index line) {
      entry.matrix == 0 ? c.add(entry.block, entry.row, entry.col, entry.value, entry.imag)
                        : relay(entry, line);
    });
    outline.problem.c = std::move(c);
  };
  relay_from_root(comm, produce,
                  [&](std::vector<Entry>& batch, Index count) { deal_piles(comm, batch, count, piles); });

  ModelFile model{std::move(outline.problem), std::move(outline.format), std::move(outline.notes)};
  Problem& problem = model.problem;
  share(comm, problem);
  share(comm, model.format);
  share(comm, model.notes);
  share(comm, outline.rotated);
  collect_runs(comm, std::move(piles), problem);

  const bool additive = comm.decide(outline.additive);
  const std::vector<std::string> notes = settle_repeats(
      comm, problem, additive ? RepeatedEntries::sum : rule,
      [&](const RepeatedEntry& repeated) { return explain_repeat(parse, can_repeat, repeated.entry); });
  if (!additive) model.notes.insert(model.notes.end(), notes.begin(), notes.end());
  comm.together([&] {
    std::array<Index, 2> whole{0, problem.c.size()};
    rotate_cones(problem.c, whole, outline.rotated);
    drop_zeros(problem.c, whole);
    rotate_cones(problem.a, problem.start, outline.rotated);
    drop_zeros(problem.a, problem.start);
  });
  if (!outline.rotated.empty()) {
    model.notes.emplace_back(
        "rotated cones are stated as soc blocks: (u, v, w) becomes ((u + v)/sqrt 2, (u - v)/sqrt 2, w)");
  }
  return model;
}

}  // namespace hdsdp::io
