#include "schur/solvers/square_root.hpp"

#include <algorithm>
#include <cmath>

#include "cones/packing.hpp"
#include "linalg/dense.hpp"
#include "linalg/qr.hpp"

namespace hdsdp::schur {
namespace {

using linalg::Matrix;

// About 10 ms.
constexpr double most_flops = 2e8;
// Each column gets a row of its own with this share of its norm, in case constraints are dependent.
constexpr double least_share = 1e-14;

Index height_of(const cones::Shape& shape) { return shape.pattern ? shape.size * shape.size : shape.size; }

Index height_of(const ConeSystem& system) {
  Index height = system.rows();
  for (const cones::Shape& shape : system.survey().shapes) height += height_of(shape);
  return height;
}

bool fill_cone(const ConeSystem& system, const Operands& operands, Index cone, Matrix g) {
  const cones::Shape& shape = system.survey().shapes[cone];
  const ConstraintSet& set = system.map().terms();
  const Index n = shape.size;
  std::array<std::vector<double>, 2> roots;
  for (int which = 0; which < 2 && shape.pattern; ++which) {
    const double* whole = operands.whole(cone, which);
    if (whole == nullptr) return false;
    roots.at(which).assign(whole, whole + n * n);
    if (!linalg::cholesky(Matrix(roots.at(which).data(), n, n))) return false;
  }
  std::vector<double> packed(shape.packed_size());
  for (Index t = set.lower_bound(cone, 0); t < set.lower_bound(cone + 1, 0); ++t) {
    const std::span column = g.column(set.terms[t].constraint);
    std::ranges::fill(packed, 0.0);
    set.for_each_value(set.terms[t], [&](Index k, double value) { packed[k] = value; });
    if (!shape.pattern) {
      for (Index k = 0; k < n; ++k) column[k] = packed[k] * std::sqrt(operands.whole(cone, 0)[k]);
      continue;
    }
    const Matrix a(column.data(), n, n);
    cones::unpack(*shape.pattern, packed, a);
    linalg::trmm(linalg::Side::left, linalg::Op::transposed, Matrix(roots[0].data(), n, n), a);
    linalg::trmm(linalg::Side::right, linalg::Op::plain, Matrix(roots[1].data(), n, n), a);
  }
  return true;
}

// R, by columns of length m; empty if an operand fails.
std::vector<double> triangular_factor(const ConeSystem& system, const Operands& operands,
                                      std::span<const double> shift) {
  const Index m = system.rows();
  std::vector<double> memory(height_of(system) * m, 0.0);
  const Matrix g(memory.data(), height_of(system), m);
  Index top = 0;
  for (Index cone = 0; cone < std::ssize(system.survey().shapes); ++cone) {
    const Index height = height_of(system.survey().shapes[cone]);
    if (!fill_cone(system, operands, cone, g.part(top, 0, height, m))) return {};
    top += height;
  }
  for (Index j = 0; j < m; ++j)
    g(top + j, j) =
        std::hypot(least_share * linalg::norm(g.column(j)), shift.empty() ? 0.0 : std::sqrt(shift[j]));
  linalg::qr(g);
  std::vector<double> r(m * m);
  linalg::copy(g.part(0, 0, m, m), Matrix(r.data(), m, m));
  return r;
}

}  // namespace

bool suits_square_root(const ConeSystem& system) {
  const Plan& plan = system.plan();
  const auto m = static_cast<double>(system.rows());
  const auto has_roots = [&](const cones::Shape& shape) {
    return shape.kind == ConeKind::nonneg ||
           cones::form_of(shape, system.scaling(), plan.direction) != cones::Form::general;
  };
  return plan.cached && 2.0 * static_cast<double>(height_of(system)) * m * m <= most_flops &&
         std::ranges::all_of(system.survey().shapes, has_roots);
}

bool factor_by_square_root(const ConeSystem& system, const Operands& operands, std::span<const double> shift,
                           const mpi::GridMatrix<double>& factor) {
  std::vector<double> r =
      system.comm().is_root() ? triangular_factor(system, operands, shift) : std::vector<double>();
  system.comm().broadcast_resized(r);
  if (r.empty()) return false;
  const Matrix mine = factor.local();
  for (Index j = 0; j < mine.cols; ++j) {
    const Index column = factor.columns().global(j);
    for (Index i = factor.rows().held_below(column); i < mine.rows; ++i)
      mine(i, j) = r[column + factor.rows().global(i) * system.rows()];
  }
  return true;
}

}  // namespace hdsdp::schur
