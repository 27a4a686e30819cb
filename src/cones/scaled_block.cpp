#include <algorithm>
#include <cmath>

#include "cones/dense_block.hpp"
#include "cones/packing.hpp"
#include "linalg/dense.hpp"
#include "linalg/scratch.hpp"

namespace hdsdp::cones {
namespace {

using linalg::ConstMatrix;
using linalg::Matrix;
using linalg::Op;
using linalg::Scratch;

// A basis G in which S is diagonal: G'S G = diag(s) and X = G Y G'. There the symmetrised Newton equation
//   sym(dY diag(s)) = target I - sym(Y G'dS G) - sym(Y diag(s)) - second-order term
// is solved entry by entry. Y is diagonal for NT and GT.
struct Basis {
  ConstMatrix g;
  ConstMatrix y;
  std::span<const double> s;

  Basis(std::span<const double> operand, Index n)
      : g(operand.data(), n, n), y(operand.data() + n * n, n, n), s(operand.subspan(2 * n * n)) {}

  // U = G'U G, or G U G', in place.
  void congruence(Op first, Matrix u) const {
    Scratch<double> memory(u.rows * u.rows);
    const Matrix half(memory.data(), u.rows, u.rows);
    linalg::gemm(first, Op::plain, 1.0, g, u, 0.0, half);
    linalg::gemm(Op::plain, first == Op::plain ? Op::transposed : Op::plain, 1.0, half, g, 0.0, u);
  }

  // product = Y U
  void multiply_primal(bool diagonal, ConstMatrix u, Matrix product) const {
    if (!diagonal) return linalg::gemm(Op::plain, Op::plain, 1.0, y, u, 0.0, product);
    for (Index j = 0; j < u.cols; ++j) {
      for (Index i = 0; i < u.rows; ++i) product(i, j) = y(i, i) * u(i, j);
    }
  }

  // R becomes the solution of sym(dY diag(s)) = sym(R).
  void solve_lyapunov(Matrix r) const {
    for (Index j = 0; j < r.cols; ++j) {
      for (Index i = j; i < r.rows; ++i) r(i, j) = r(j, i) = (r(i, j) + r(j, i)) / (s[i] + s[j]);
    }
  }
};

void copy_triangle(ConstMatrix l, Matrix to) {
  for (Index j = 0; j < l.cols; ++j) {
    for (Index i = 0; i < l.rows; ++i) to(i, j) = i >= j ? l(i, j) : 0.0;
  }
}

// A psd block on one rank, under the NT, AHO or GT direction as Toh, Todd and Tutuncu define them in "SDPT3 -
// a MATLAB software package for semidefinite programming".
class ScaledBlock final : public DenseBlock {
 public:
  ScaledBlock(const Shape& shape, Direction direction, const Home& home)
      : DenseBlock(shape, home), direction_(direction) {}

  bool scale(Scaling scaling) override {
    if (!DenseBlock::scale(scaling)) return false;
    if (scaling == Scaling::dual) return true;
    operand_.assign(basis_size(), 0.0);
    direction_ == Direction::aho ? scale_aho() : scale_nt_or_gt();
    return std::ranges::all_of(Basis(operand_, order()).s,
                               [](double s) { return s > 0.0 && std::isfinite(s); });
  }

  void step(const StepRequest& request, Packed ds, std::span<double> packed) override {
    if (scaling() == Scaling::dual) return DenseBlock::step(request, ds, packed);
    const Index n = order();
    const Basis basis(operand_, n);
    const bool kept = request.keep == StepRequest::Keep::as_step;
    Scratch<double> memory(2 * n * n);
    const Matrix u(memory.data(), n, n);
    const mpi::ColumnMatrix t = kept ? part(Part::step) : square(&memory[n * n]);
    std::ranges::fill(t.values(), 0.0);
    if (!ds.empty()) {
      unpack(pattern(), ds, u);
      basis.congruence(Op::transposed, u);
      basis.multiply_primal(direction_ != Direction::aho, u, t.local());
    }
    if (request.second_order) linalg::axpy(1.0, part(Part::second_order).values(), t.values());
    linalg::scale(-1.0, t.values());
    for (Index j = 0; j < n; ++j) t.local()(j, j) += request.target;
    basis.solve_lyapunov(t.local());
    if (kept) {
      scaled_step_.assign(t.data, t.data + n * n);
      linalg::axpy(-request.primal, std::span(basis.y.data, n * n), scaled_step_);
    }
    basis.congruence(Op::plain, t.local());
    finish_step(request, t, packed);
  }

  void remember_predictor(Packed ds) override {
    const Index n = order();
    Scratch<double> memory(n * n);
    const Matrix u(memory.data(), n, n);
    unpack(pattern(), ds, u);
    Basis(operand_, n).congruence(Op::transposed, u);
    linalg::gemm(Op::plain, Op::plain, 1.0, Matrix(scaled_step_.data(), n, n), u, 0.0,
                 part(Part::second_order).local());
  }

  [[nodiscard]] Index operand_size(Scaling scaling) const override {
    return form_of(shape(), scaling, direction_) == Form::general ? basis_size() : order() * order();
  }

  void export_operand(int which, std::span<double> values) override {
    if (scaling() == Scaling::dual) return DenseBlock::export_operand(which, values);
    if (direction_ != Direction::nt) {
      std::ranges::copy(operand_, values.begin());
      return;
    }
    const Matrix w(values.data(), order(), order());
    linalg::syrk(Op::plain, 1.0, Basis(operand_, order()).g, 0.0, w);
    linalg::mirror_lower(w);
  }

  std::optional<mpi::ColumnMatrix> operand_columns(int which) override {
    if (scaling() == Scaling::dual) return DenseBlock::operand_columns(which);
    return std::nullopt;
  }

  void transform(std::span<const double> operand, Packed data, std::span<double> packed) const override {
    const Index n = order();
    const Basis basis(operand, n);
    Scratch<double> memory(2 * n * n);
    const Matrix u(memory.data(), n, n);
    const Matrix t(&memory[n * n], n, n);
    unpack(pattern(), data, u);
    basis.congruence(Op::transposed, u);
    basis.multiply_primal(direction_ != Direction::aho, u, t);
    basis.solve_lyapunov(t);
    basis.congruence(Op::plain, t);
    pack(pattern(), t, packed);
  }

 private:
  [[nodiscard]] Index basis_size() const { return (2 * order() + 1) * order(); }
  [[nodiscard]] Matrix operand_part(Index k) { return {&operand_[k * order() * order()], order(), order()}; }

  // G holds the eigenvectors of S = R R', which the singular vectors of R give to full relative accuracy.
  void scale_aho() {
    const Index n = order();
    Scratch<double> memory(2 * n * n);
    const Matrix r(memory.data(), n, n);
    copy_triangle(slack_factor(Slot::current).local(), r);
    const std::vector<double> sigma =
        linalg::singular_values(r, operand_part(0), Matrix(&memory[n * n], n, n));
    for (Index k = 0; k < std::ssize(sigma); ++k) operand_[2 * n * n + k] = sigma[k] * sigma[k];
    linalg::copy(part(Part::x).local(), operand_part(1));
    Basis(operand_, n).congruence(Op::transposed, operand_part(1));
  }

  // With X = L L', S = R R' and R'L = U Sigma V', G = L V diag(d) makes Y = d^-2 and s = (d Sigma)^2. NT has
  // d^-2 = Sigma. GT has d^-2 = Sigma Psi / Phi, from the column norms Psi of L V and Phi of R U.
  void scale_nt_or_gt() {
    const Index n = order();
    const Matrix l = part(Part::factor).local();
    const Matrix r = slack_factor(Slot::current).local();
    const Matrix g = operand_part(0);
    Scratch<double> memory(2 * n * n);
    const Matrix product(memory.data(), n, n);
    const Matrix other(&memory[n * n], n, n);
    copy_triangle(l, product);
    linalg::trmm(linalg::Side::left, Op::transposed, r, product);
    linalg::syrk(Op::transposed, 1.0, product, 0.0, g);
    const std::vector<double> sigma_squared = linalg::symmetric_eigen(g, true);
    if (direction_ == Direction::gt) {
      linalg::gemm(Op::plain, Op::plain, 1.0, product, g, 0.0, other);
      linalg::trmm(linalg::Side::left, Op::plain, r, other);  // R U Sigma
    }
    linalg::trmm(linalg::Side::left, Op::plain, l, g);
    for (Index k = 0; k < n; ++k) {
      const double y = direction_ == Direction::nt
                           ? std::sqrt(sigma_squared[k])
                           : sigma_squared[k] * linalg::norm(g.column(k)) / linalg::norm(other.column(k));
      linalg::scale(1.0 / std::sqrt(y), g.column(k));
      operand_part(1)(k, k) = y;
      operand_[2 * n * n + k] = sigma_squared[k] / y;
    }
  }

  Direction direction_;
  std::vector<double> operand_;  // G, Y and s
  std::vector<double> scaled_step_;
};

}  // namespace

std::unique_ptr<Cone> make_scaled_block(const Shape& shape, Direction direction, const Home& home) {
  return std::make_unique<ScaledBlock>(shape, direction, home);
}

}  // namespace hdsdp::cones
