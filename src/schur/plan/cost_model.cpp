#include "schur/plan/cost_model.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace hdsdp::schur {
namespace {

using cones::Form;
using cones::Shape;

constexpr double impossible = std::numeric_limits<double>::infinity();
// Lanes of U and V, and lanes on a pattern, should stay within a core's part of the caches.
constexpr double first_cache_bytes = 64 << 10;
constexpr Index piece_bytes = Index{1200} << 10;
constexpr Index longest_lanes_pattern = Index{1} << 17;
// One product of an entry of A_i with one of A_j in M5, and the overhead of a pair of terms.
constexpr double direct_product = 0.55e-9;
constexpr double direct_pair = 4e-9;
// Entries of P and Q that are read at random cost this much more once the two outgrow the second-level cache.
constexpr Index largest_cached_order = 250;
constexpr double uncached_slowness = 3.5;

double real(Index count) { return static_cast<double>(count); }

// Multiplying `vectors` sparse vectors, with `entries` entries in all, by an operand.
double apply_seconds(const Shape& shape, bool by_solves, double vectors, double entries) {
  const double n = real(shape.size);
  if (by_solves) return vectors * (sparse_solve_seconds(shape.factor, sparse_reach) + 0.3e-9 * n);
  return n * (0.12e-9 * entries + 0.25e-9 * vectors) + 8e-9 * entries;
}

double read_seconds(const Shape& shape, const Readers& readers) {
  const double sparse = readers.values - readers.dense_values;
  const double by_lanes =
      2.0 * sparse * cost::lanes_flop + 0.6 * real(shape.packed_size()) * cost::gathered_value;
  return std::min(sparse * cost::gathered_value + readers.terms * 1e-9, by_lanes) +
         4.0 * readers.dense_values * cost::product_flop + readers.terms * cost::gathered_value;
}

// Entries that are taken as they come wait for the second-level cache, once U and V outgrow the first.
double entries_seconds(const Shape& shape, double width, const Readers& readers) {
  const bool waits =
      width > 2.0 && 2.0 * width * real(shape.size) * sizeof(linalg::Lanes) > first_cache_bytes;
  return ((waits ? 8.0 : 4.0) * width + 2.0) * readers.read_count * cost::lanes_flop;
}

double pattern_seconds(const Shape& shape, double width, const Readers& readers, bool skips_unread) {
  if (shape.packed_size() > longest_lanes_pattern) return impossible;
  const double all = real(shape.packed_size());
  const double positions = skips_unread ? std::min(all, readers.values) : all;
  return ((3.0 * width + 4.0) * positions + 0.5 * all + 2.0 * readers.values) * cost::lanes_flop;
}

}  // namespace

void Readers::add(const Term& term, double weight) {
  terms += weight;
  values += weight * term.count;
  dense_values += term.is_dense() ? weight * term.count : 0.0;
  read_count += weight * real(term.read_count());
}

double sparse_factor_seconds(const linalg::FactorSize& factor, Index order) {
  const double top = real(factor.top);
  return cost::dense(0.4 * top * top * top, top / 2.0 + 1.0) + 1.5 * factor.flops * cost::product_flop +
         1e-9 * factor.scattered + 2e-7 * real(order);
}

// Only the forward sweep skips what a vector does not reach.
double sparse_solve_seconds(const linalg::FactorSize& factor, double reach) {
  return 2.0 * ((1.0 + reach) * factor.nonzeros + reach * real(factor.top * factor.top)) * cost::solve_flop;
}

Index piece_width(const Shape& shape) {
  return std::clamp<Index>(piece_bytes / (2 * shape.size * Index{sizeof(linalg::Lanes)}), 2, 32);
}

bool prefers_pattern(const Shape& shape, Index width, const Readers& readers, bool skips_unread) {
  return pattern_seconds(shape, real(width), readers, skips_unread) <
         entries_seconds(shape, real(width), readers);
}

Choice choose_technique(const Shape& shape, const Access& access, const Term& term, const Readers& readers,
                        std::optional<Technique> wanted) {
  const double n = real(shape.size);
  if (access.form == Form::general) {
    const double transform = shape.pattern ? cost::dense(10.0 * n * n * n, n) : 0.5e-9 * n;
    return {Technique::general, transform + read_seconds(shape, readers)};
  }
  const bool square = access.form == Form::square;
  const double share = square ? 0.55 : 1.0;  // a symmetric product needs one triangle
  const auto formed = [&](double width) {
    if (!access.has_whole_operands()) return impossible;
    return share * cost::dense(2.0 * n * n * (width + 4.0), n) +
           2.0 * share * real(shape.packed_size()) * cost::gathered_value + read_seconds(shape, readers);
  };
  const auto on_demand = [&](double width) {
    const double pieces = std::ceil(width / real(piece_width(shape)));
    const double piece = width / pieces;
    const double arithmetic =
        std::min(entries_seconds(shape, piece, readers), pattern_seconds(shape, piece, readers, true));
    return pieces * (share * arithmetic + readers.terms * cost::gathered_value + 3e-8);
  };

  const double rank = term.rank;
  const double eigen = term.rank == 0 ? impossible
                                      : apply_seconds(shape, access.by_solves, rank, term.vector_entries) +
                                            (square ? 0.1e-9 * n * rank
                                                    : apply_seconds(shape, false, rank, term.vector_entries));
  const double support = term.support;
  const double left = apply_seconds(shape, access.by_solves, support, support);
  const double right = apply_seconds(shape, access.by_solves && square, support, 2.0 * term.count);
  const double direct = (square ? 2.0 : 4.0) * direct_product *
                            (shape.size > largest_cached_order && term.count > 1 ? uncached_slowness : 1.0) *
                            term.count * readers.values +
                        direct_pair * readers.terms;
  const std::array<double, 5> seconds{
      eigen + formed(rank), eigen + on_demand(std::max(rank, 1.0)),
      left + std::min(right, cost::dense(2.0 * n * support * support, support)) + formed(support),
      left + right + on_demand(support), access.has_whole_operands() ? direct : impossible};

  auto best = static_cast<std::size_t>(std::ranges::min_element(seconds) - seconds.begin());
  if (wanted && *wanted != Technique::general &&
      std::isfinite(seconds.at(static_cast<std::size_t>(*wanted)))) {
    best = static_cast<std::size_t>(*wanted);
  }
  return {static_cast<Technique>(best), seconds.at(best)};
}

}  // namespace hdsdp::schur
