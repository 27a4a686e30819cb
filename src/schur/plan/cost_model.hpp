#pragma once

#include <optional>

#include "cones/cone.hpp"
#include "constraints/constraint_set.hpp"

/// Modelled times, in seconds on one core whose dgemm makes 35 Gflop/s. They are constants rather than
/// measurements, so that runs repeat. benchmarks/kernels measures the rates they stand for.
namespace hdsdp::schur {

using constraints::ConstraintSet;
using constraints::Term;

namespace cost {

constexpr double product_flop = 1.0 / 35e9;  ///< In a large matrix product.
constexpr double factor_flop = 1.0 / 30e9;   ///< In a large Cholesky factorisation.
constexpr double lanes_flop = 1.0 / 14e9;    ///< In a sparse kernel on lanes.
constexpr double solve_flop = 1.0 / 22e9;    ///< In a solve on lanes.
constexpr double gathered_value = 0.7e-9;    ///< One indexed load or store.
constexpr double streamed_byte = 1.0 / 14e9;
constexpr double message = 2e-6;
constexpr double sent_byte = 1.0 / 5e9;

/// A dense kernel on matrices of this order: small ones fall short of the full rate.
inline double dense(double flops, double order) { return flops * product_flop * (1.0 + 40.0 / order) + 1e-7; }

/// Clearing the lower triangle of a matrix and adding to it.
inline double clearing(Index order) { return 8.0 * static_cast<double>(order * order) * streamed_byte; }
}  // namespace cost

/// How a term's column of M_ij = <A_i, P A_j Q> is computed. M1 to M5 are those of Gao, Ge and Ye, "HDSDP:
/// Software for Semidefinite Programming". With A_j = F G', all but the last two begin with U = P F, V = Q G.
enum class Technique : std::uint8_t {
  m1,       ///< F from the eigenvectors; U V' is formed.
  m2,       ///< F from the eigenvectors; only the entries of U V' that are read.
  m3,       ///< F from the non-zero rows; U V' is formed.
  m4,       ///< F from the non-zero rows; only the entries that are read.
  m5,       ///< Entry by entry from P and Q.
  general,  ///< The cone applies its own operator.
};
constexpr int technique_count = 6;

/// How the assembly reaches P and Q of one cone.
struct Access {
  cones::Form form = cones::Form::general;
  bool by_solves = false;   ///< P = Z is applied through the sparse factor of S.
  bool by_columns = false;  ///< What is not solved for stays spread over the ranks.

  [[nodiscard]] bool has_whole_operands() const { return !by_solves && !by_columns; }
};

/// The terms that a column meets in one cone.
struct Readers {
  double terms = 0.0;
  double values = 0.0;
  double dense_values = 0.0;  ///< Those of `values` that dense terms hold.
  double read_count = 0.0;    ///< The sum of Term::read_count.

  void add(const Term& term, double weight = 1.0);
};

struct Choice {
  Technique technique = Technique::general;
  double seconds = 0.0;
};

/// The cheapest technique for a term's column, or `wanted` if that one is possible.
Choice choose_technique(const cones::Shape& shape, const Access& access, const Term& term,
                        const Readers& readers, std::optional<Technique> wanted = {});

/// Whether M2 and M4 should work out U V' on the pattern first, for pieces of this width: on all of it, or if
/// `skips_unread` where it is read.
bool prefers_pattern(const cones::Shape& shape, Index width, const Readers& readers, bool skips_unread);

double sparse_factor_seconds(const linalg::FactorSize& factor, Index order);
/// Solving for one vector that reaches this share of the factor's top.
double sparse_solve_seconds(const linalg::FactorSize& factor, double reach);
/// The share that a batch of unit vectors typically reaches.
constexpr double sparse_reach = 0.1;

/// The widest piece of U and V that M2 and M4 take at once.
Index piece_width(const cones::Shape& shape);

}  // namespace hdsdp::schur
