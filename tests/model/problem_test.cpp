#include <gtest/gtest.h>

#include <limits>

#include "hdsdp/error.hpp"
#include "model/validate.hpp"
#include "support/dense_model.hpp"
#include "verify/operators.hpp"

namespace hdsdp::testing {
namespace {

// Longer than one panel, with a spread block and a vector that crosses a panel's end.
std::vector<Block> long_blocks() {
  return {{ConeKind::psd, 3},
          {ConeKind::hermitian, 150},
          {ConeKind::nonneg, 600'000},
          {ConeKind::psd, 270},
          {ConeKind::soc, 1}};
}

Flat counting(Index count) {
  Flat flat(count);
  std::iota(flat.begin(), flat.end(), 1.0);
  return flat;
}

TEST(ColumnTransfer, StreamsTheFlatFormBothWays) {
  const std::vector<Block> blocks = long_blocks();
  const Flat flat = counting(model::flat_starts(blocks).back());
  BlockMatrix matrix(blocks, world().rank(), world().size());
  model::stream_from_root(world(), matrix, [&](Index first, std::span<double> panel) {
    std::copy_n(flat.begin() + first, panel.size(), panel.begin());
  });
  EXPECT_TRUE(collect(matrix) == flat);

  Flat seen;
  model::stream_to_root(world(), matrix, [&](Index first, std::span<const double> panel) {
    EXPECT_EQ(first, std::ssize(seen));
    seen.insert(seen.end(), panel.begin(), panel.end());
  });
  EXPECT_TRUE(seen == (world().is_root() ? flat : Flat()));
}

TEST(ColumnTransfer, MovesRunsLongerThanARoundFromAnyRank) {
  const std::vector<Block> blocks = long_blocks();
  const Index length = 590'000;
  const Flat values = counting(length);
  BlockMatrix matrix(blocks, world().rank(), world().size());
  std::vector<model::ColumnRun<const double>> stored;
  if (world().rank() == world().size() - 1) stored.push_back({2, 0, 7, values});
  model::ColumnSender sender(world(), matrix);
  for (const auto& run : stored) sender.write(run);
  sender.finish();

  Flat loaded(length - world().rank());
  const std::vector<model::ColumnRun<double>> wanted{{2, 0, 7 + world().rank(), loaded}};
  model::load_columns(world(), matrix, wanted);
  EXPECT_TRUE(loaded == Flat(values.begin() + world().rank(), values.end()));
}

// Every rank wants all of X, which is more than an owner answers in one round.
TEST(Residuals, TakeXFromItsOwnersInRounds) {
  Problem problem;
  problem.blocks = {{ConeKind::nonneg, 300'000}};
  problem.b.assign(world().size(), 0.0);
  problem.first_constraint = world().rank();
  for (Index k = 0; k < 300'000; ++k) problem.a.add(0, k, k, (k + world().rank()) % 3);
  problem.start.push_back(problem.a.size());
  const Flat flat = counting(300'000);
  BlockMatrix x(problem.blocks, world().rank(), world().size());
  if (x.owner(0, 0) == world().rank()) std::ranges::copy(flat, x.column(0, 0).begin());
  EXPECT_EQ(verify::residuals(world(), problem, x, 0.0).front().value, dot(problem.a.value, flat));
}

TEST(ColumnTransfer, AFailureOnRankZeroReachesAll) {
  BlockMatrix matrix({{ConeKind::psd, 2}}, world().rank(), world().size());
  EXPECT_THROW(model::stream_to_root(world(), matrix, [](Index, auto) { throw ResourceError("full"); }),
               ResourceError);
  EXPECT_THROW(model::stream_from_root(world(), matrix, [](Index, auto) { throw InputError("short"); }),
               InputError);
}

DenseModel sample() {
  DenseModel dense(all_kinds());
  dense.add_random(5);
  return dense;
}

std::string refusal(const std::function<void(Problem&)>& damage) {
  Problem problem = sample().problem();
  damage(problem);
  try {
    model::validate(world(), problem);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

// Adds an entry to the last constraint, which the last rank holds.
std::function<void(Problem&)> extra(Index block, Index row, Index col, double value, double imag = 0.0) {
  return [=](Problem& problem) {
    if (world().rank() < world().size() - 1) return;
    problem.a.add(block, row, col, value, imag);
    ++problem.start.back();
  };
}

TEST(Validate, NamesEachBrokenRuleOnAllRanks) {
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  const std::vector<std::pair<std::function<void(Problem&)>, std::string>> cases{
      {[](Problem&) {}, "accepted"},
      {extra(5, 0, 0, 1.0), "constraint 4, entry at block 5"},
      {extra(1, 4, 0, 1.0), "outside its block"},
      {extra(1, 0, -1, 1.0), "outside its block"},
      {extra(0, 1, 0, 1.0), "vector block"},
      {extra(1, 0, 0, nan), "not finite"},
      {extra(1, 1, 0, 1.0, 1.0), "only a hermitian"},
      {extra(3, 1, 1, 1.0, 1.0), "must be real"},
      {extra(1, 0, 1, 1.0), "repeated"},
      {extra(1, 1, 0, 1.0), "repeated"},
      {[](Problem& p) { p.c.add(0, 2, 2, 1.0); }, "C, entry at block 0, row 2"},
      {[](Problem& p) { p.c.row.pop_back(); }, "differ in length"},
      {[](Problem& p) { p.b[2] = nan; }, "b[2]"},
      {[](Problem& p) { p.offset = nan; }, "offset"},
      {[](Problem& p) { p.b.push_back(0.0); }, "b has 6"},
      {[](Problem& p) { ++p.first_constraint; }, "should start at 0"},
      {[](Problem& p) { ++p.start.back(); }, "start offsets"},
      {[](Problem& p) { p.blocks.clear(); }, "no blocks"},
      {[](Problem& p) { p.blocks[1].size = 0; }, "block 1 has size 0"},
      {[](Problem& p) { p.blocks[3].size = Index{1} << 30; }, "block 3 has size"},
      {[](Problem& p) { p.blocks[1].size = 2'000'000'000; }, "2^61"},
      {[](Problem& p) { p.b[0] += world().rank(); }, world().size() > 1 ? "rank 1 has another" : "accepted"}};
  for (const auto& [damage, words] : cases) {
    const std::string message = refusal(damage);
    EXPECT_NE(message.find(words), std::string::npos) << message;
  }
}

TEST(Fingerprint, IgnoresRanksOrderAndTriangleButNoValue) {
  const Problem whole = sample().problem({});
  const std::uint64_t expected = model::fingerprint({}, whole);
  Problem mirrored = sample().problem();
  std::swap(mirrored.a.row, mirrored.a.col);
  for (double& imag : mirrored.a.imag) imag = -imag;
  EXPECT_EQ(model::fingerprint(world(), mirrored), expected);

  const std::vector<std::function<void(Problem&)>> changes{
      [](Problem& p) { p.sense = Sense::maximize; },
      [](Problem& p) { p.offset = 1.0; },
      [](Problem& p) { std::swap(p.b[0], p.b[1]); },
      [](Problem& p) { p.blocks[2].kind = ConeKind::nonneg; },
      [](Problem& p) { p.c.value[3] *= 2.0; },
      [](Problem& p) { std::swap(p.a.row, p.a.col); },
      [](Problem& p) { ++p.start[1]; }};
  for (const auto& change : changes) {
    Problem changed = whole;
    change(changed);
    EXPECT_NE(model::fingerprint({}, changed), expected);
  }
}

TEST(Fingerprint, IsTheOneThatOldCheckpointsHold) {
  Problem problem;
  problem.sense = Sense::maximize;
  problem.offset = 0.5;
  problem.blocks = all_kinds();
  problem.b = {2.0};
  problem.c.add(1, 0, 1, 3.0);
  problem.a.add(3, 0, 2, 1.0, -4.0);
  problem.a.add(0, 1, 1, 0.25);
  problem.start = {0, 2};
  EXPECT_EQ(model::fingerprint({}, problem), 8656726216237030897U);
  std::ranges::reverse(problem.a.block);
  std::ranges::reverse(problem.a.row);
  std::ranges::reverse(problem.a.col);
  std::ranges::reverse(problem.a.value);
  std::ranges::reverse(problem.a.imag);
  EXPECT_EQ(model::fingerprint({}, problem), 8656726216237030897U);
}

}  // namespace
}  // namespace hdsdp::testing
