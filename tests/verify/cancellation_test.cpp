#include "verify/cancellation.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "support/plain_problem.hpp"
#include "support/world.hpp"
#include "verify/dimacs.hpp"
#include "verify/primal_rounding.hpp"

namespace hdsdp::testing {
namespace {

using verify::Product;

double worst_of_all_orders(const std::vector<Product>& terms) {
  std::vector<double> products;
  for (const Product& term : terms)
    products.insert(products.end(), term.copies, term.coefficient * term.value);
  std::ranges::sort(products);
  double worst = 0.0;
  do {
    double sum = 0.0;
    for (const double product : products) sum += product;
    worst = std::max(worst, std::abs(sum));
  } while (std::ranges::next_permutation(products).found);
  return worst;
}

TEST(Cancellation, ItsBoundCoversEveryOrderOfSummation) {
  Random random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    std::vector<Product> terms;
    double sum = 0.0;
    for (int k = 0; k < 3; ++k) {
      terms.push_back(
          {random.number(), random.number() * std::pow(10.0, random.below(3) * 6 + random.below(2))});
      sum += terms.back().coefficient * terms.back().value;
    }
    terms.push_back({3.0, -sum / 6.0, 2.0});
    const verify::Cancellation analysis = verify::analyse_cancellation(terms);
    EXPECT_LE(worst_of_all_orders(terms), analysis.bound);
    EXPECT_LE(std::abs(analysis.sum), analysis.bound);
    EXPECT_LE(analysis.bound, 20.0 * analysis.quantum);
  }
}

TEST(Cancellation, WholeNumbersLeaveNothingAndARoundedProductItsError) {
  EXPECT_EQ(verify::analyse_cancellation(std::vector<Product>{{1.0, 1e14}, {-10.0, 1e13}}).bound, 0.0);
  const double factor = 1.0 + 0x1p-30;
  const verify::Cancellation rounded =
      verify::analyse_cancellation(std::vector<Product>{{factor, factor}, {-1.0, factor * factor}});
  EXPECT_EQ(rounded.sum, 0x1p-60);
  EXPECT_EQ(rounded.bound, 0x1p-60);
}

// Each constraint is a difference of two terms near 1e12, on one kind of block.
TEST(PrimalRounding, FindsDoublesThatMeetTheConstraintsAndStaysInTheCone) {
  Random random(2);
  PlainProblem plain(
      {{ConeKind::psd, 2}, {ConeKind::hermitian, 2}, {ConeKind::soc, 3}, {ConeKind::nonneg, 2}});
  Parts x = zeros(plain.blocks);
  for (std::size_t k = 0; k < x.size(); ++k) {
    x[k] = 1e12 * (2.0 * cone_identity(plain.blocks[k]) + 0.1 * random_element(plain.blocks[k], random));
    Parts a = zeros(plain.blocks);
    a[k](1, plain.blocks[k].kind == ConeKind::hermitian ? 2 : 0) = 1.0 + random.number() / 2.0;
    if (plain.blocks[k].kind == ConeKind::psd) a[k](0, 1) = a[k](1, 0);
    if (plain.blocks[k].kind == ConeKind::hermitian) a[k](0, 3) = -a[k](1, 2);
    a[k](0, 0) = -inner(a[k], x[k]) / x[k](0, 0);
    plain.add(a, 0.0);
  }
  const Problem problem = plain.share(world());
  BlockMatrix rounded = deal_out(world(), plain.blocks, x);
  const auto e1 = [&] {
    return verify::assess(world(), problem, rounded, std::vector(4, 0.0)).upper_bounds[0];
  };
  EXPECT_GT(e1(), 1e-6);
  EXPECT_TRUE(verify::round_onto_constraints(world(), problem, 1.0, 1e-7, rounded));
  EXPECT_LT(e1(), 1e-7);
  const Parts found = gathered(world(), rounded);
  EXPECT_GT(least_eigenvalue(plain.blocks, found), 0.0);
  EXPECT_LT(distance(flattened(found), flattened(x)), 1e-9);
}

}  // namespace
}  // namespace hdsdp::testing
