#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "linalg/sparse_cholesky.hpp"
#include "verify/rigorous/ball.hpp"

/// Exact solutions of sparse, underdetermined linear equations B z = c, on one rank.
namespace hdsdp::verify {

struct Equation {
  struct Term {
    Index unknown = 0;
    double coefficient = 0.0;  ///< Not zero.
  };
  std::vector<Term> terms;  ///< Each unknown at most once.
  double constant = 0.0;
};

/// For each equation, the first of those that it is proved to be an exact multiple of: itself, if none other.
/// Sorts each equation's terms by their unknowns.
std::vector<Index> find_multiples(std::vector<Equation>& equations);

/// Some z + step + U xi solves the equations exactly, with norm(xi) <= radius and U the unknowns' units.
struct Correction {
  std::vector<double> step;
  double radius = 0.0;
};

/// If R B U, with its rows scaled by R, has the least singular value sigma > 0, then a solution lies within
/// norm(R (c - B z)) / sigma of any z. A factorisation of the Gram matrix proves a lower bound on sigma, and
/// gives the step of least norm, after which the residual is so small that a crude bound is enough.
class Equations {
 public:
  /// Unknown k has the unit 2^unit_exponents[k]. Multiples of other equations, and 0 = 0, are dropped.
  Equations(std::vector<Equation> equations, std::vector<int> unit_exponents);

  /// Holds for every z in the balls. Nothing if z does not solve the equations exactly, and they cannot be
  /// proved independent at a bearable cost.
  [[nodiscard]] std::optional<Correction> correct(std::span<const Ball> z);

 private:
  [[nodiscard]] std::vector<Ball> residuals(std::span<const Ball> z, std::span<const double> step) const;
  [[nodiscard]] double scaled(Index row, const Equation::Term& term) const;
  void factor_gram_matrix();
  void add_least_step(std::span<const Ball> residuals, std::span<double> step) const;

  std::vector<Equation> equations_;
  std::vector<int> unit_exponents_;
  std::vector<int> row_exponents_;
  bool factored_ = false;
  std::unique_ptr<linalg::SparseCholesky> gram_;  // Null if the bound on sigma was not proved.
};

}  // namespace hdsdp::verify
