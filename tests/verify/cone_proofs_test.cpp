#include "verify/rigorous/cone_proofs.hpp"

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <cstdint>
#include <random>
#include <vector>

#include "support/world.hpp"

namespace hdsdp::verify {
namespace {

using testing::world;

// A graph's Laplacian L with whole weights, so that its diagonal is exact and L 1 = 0. Nodes at most `band`
// apart are joined. With 1 taken from one diagonal entry of about 2^51, it is indefinite by less than a
// factorisation can see.
struct Laplacian {
  Laplacian(std::int32_t order, std::int32_t band, unsigned seed) : diagonal(order, 0.0) {
    std::mt19937_64 random(seed);
    for (std::int32_t col = 0; col < order; ++col) {
      for (std::int32_t row = col + 1; row < order && row <= col + band; ++row) {
        const auto weight = static_cast<double>(1 + random() % ((std::uint64_t{1} << 52) / band));
        edges.push_back({row, col, -weight});
        diagonal[row] += weight;
        diagonal[col] += weight;
      }
    }
    diagonal[0] -= 1.0;
  }

  // D* (L + shift diag(L)) D, for a diagonal D of powers of two, times powers of i in a hermitian block.
  [[nodiscard]] bool is_proved(ConeKind kind, double shift, double relative_radius = 0.0) const {
    const auto exponent = [](std::int32_t line) { return 450 * (line % 3 - 1); };
    std::vector<BallEntry> entries;
    entries.reserve(diagonal.size() + edges.size());
    for (std::int32_t j = 0; j < std::ssize(diagonal); ++j)
      entries.push_back({{0, j, j, 0}, {std::ldexp(diagonal[j] * (1.0 + shift), 2 * exponent(j))}});
    for (const auto& [row, col, value] : edges) {
      const int turns = kind == ConeKind::hermitian ? (row - col) % 4 : 0;
      const double scaled = std::ldexp(turns < 2 ? value : -value, exponent(row) + exponent(col));
      entries.push_back({{0, row, col, turns % 2}, {scaled, relative_radius * std::abs(scaled)}});
    }
    return prove_in_dual_cone(world(), std::array{Block{kind, std::ssize(diagonal)}}, entries);
  }

  std::vector<double> diagonal;
  std::vector<Triplet> edges;
};

struct Shape {
  std::int32_t order, band;
  unsigned seeds;
};

// For the small kernel, LAPACK, a sparse factor and a dense one on all ranks.
constexpr std::array<Shape, 4> shapes{{{6, 6, 40}, {40, 40, 20}, {700, 4, 12}, {640, 40, 6}}};

TEST(ConeProofs, RefuseIndefiniteMatricesThatAFactorisationAccepts) {
  int accepted = 0;
  for (const auto& [order, band, seeds] : shapes) {
    for (unsigned seed = 0; seed < seeds; ++seed) {
      const Laplacian matrix(order, band, seed);
      accepted += make_definiteness_test(world(), order, matrix.edges)->is_definite(matrix.diagonal) ? 1 : 0;
      EXPECT_FALSE(matrix.is_proved(ConeKind::psd, 0.0)) << order;
      if (order < 100 || seed == 0) {
        EXPECT_FALSE(matrix.is_proved(ConeKind::hermitian, 0.0)) << order;
      }
    }
  }
  EXPECT_GT(accepted, 5);
}

TEST(ConeProofs, AcceptASmallMarginUnlessTheRadiiExceedIt) {
  for (const auto& [order, band, seeds] : shapes) {
    const Laplacian matrix(order, band, seeds);
    for (const ConeKind kind : {ConeKind::psd, ConeKind::hermitian}) {
      EXPECT_TRUE(matrix.is_proved(kind, 1e-9)) << order;
      EXPECT_FALSE(matrix.is_proved(kind, 1e-9, 2e-9)) << order;
    }
  }
}

TEST(ConeProofs, ARowWithAZeroDiagonalMustBeZero) {
  const std::array blocks{Block{ConeKind::psd, 2}};
  std::vector<BallEntry> entries{{{0, 0, 0, 0}, {1.0}}};
  EXPECT_TRUE(prove_in_dual_cone(world(), blocks, entries));
  entries.push_back({{0, 1, 0, 0}, {1e-320}});
  EXPECT_FALSE(prove_in_dual_cone(world(), blocks, entries));
}

TEST(ConeProofs, VectorConesAreTestedOnWholeBalls) {
  const auto is_proved = [](ConeKind kind, const std::vector<Ball>& values) {
    std::vector<BallEntry> entries(values.size());
    for (std::int32_t j = 0; j < std::ssize(values); ++j) entries[j] = {{0, j, j, 0}, values[j]};
    return prove_in_dual_cone(world(), std::array{Block{kind, std::ssize(values)}}, entries);
  };
  EXPECT_TRUE(is_proved(ConeKind::nonneg, {{1.0, 1.0}, {0.0}}));
  EXPECT_FALSE(is_proved(ConeKind::nonneg, {{1.0, 1.0}, {0.0, 1e-320}}));
  EXPECT_TRUE(is_proved(ConeKind::free, {{0.0}}));
  EXPECT_FALSE(is_proved(ConeKind::free, {{1e-320}}));
  for (const double unit : {1.0, 0x1p-700, 0x1p700}) {
    EXPECT_TRUE(is_proved(ConeKind::soc, {{5.00000000000001 * unit}, {-3 * unit}, {4 * unit}}));
    EXPECT_FALSE(is_proved(ConeKind::soc, {{5 * unit}, {-3 * unit}, {4 * unit}, {1e-30 * unit}}));
    EXPECT_FALSE(is_proved(ConeKind::soc, {{5.1 * unit}, {-3 * unit, unit}, {4 * unit}}));
  }
}

}  // namespace
}  // namespace hdsdp::verify
