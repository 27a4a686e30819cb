#pragma once

#include "cones/cone.hpp"
#include "linalg/lanczos.hpp"
#include "linalg/pages.hpp"

namespace hdsdp::cones {

/// What all psd blocks share: a dense X and its step, by columns over the ranks of the Home.
class PsdBlock : public Cone {
 public:
  PsdBlock(const Shape& shape, const Home& home);

  void reset_primal(double multiple) override;
  void move_primal(double keep, double length) override;
  bool factor_primal() override;
  double primal_step(double limit, double accuracy) override;
  void primal(std::span<double> packed) override;
  void save_primal() override;
  void restore_primal() override;
  void drop_primal() override { primal_memory_ = {}; }
  void drop_step() override { linalg::discard(part(Part::step).values()); }
  void export_primal(double multiple, const RunSink& take) override;
  void import_primal(std::vector<model::ColumnRun<double>>& runs) override;
  void finish_import() override;
  [[nodiscard]] Index operand_size(Scaling /*scaling*/) const override { return order() * order(); }

 protected:
  /// X, dX, the Cholesky factor of X, a saved X, and the predictor's dS dX.
  enum class Part { x, step, factor, saved, second_order, count };

  [[nodiscard]] Index order() const { return columns_.count; }
  [[nodiscard]] const Pattern& pattern() const { return *shape().pattern; }
  [[nodiscard]] const mpi::Communicator& comm() const { return *comm_; }
  [[nodiscard]] bool is_spread() const { return columns_.parts > 1; }
  [[nodiscard]] const mpi::Cyclic& columns() const { return columns_; }
  [[nodiscard]] Index held_values() const { return held_values_; }
  /// A matrix of the block's layout in the given memory.
  [[nodiscard]] mpi::ColumnMatrix square(double* memory) const { return {comm_, columns_, memory}; }
  [[nodiscard]] mpi::ColumnMatrix part(Part which);

  /// Up to this order, one factorisation shows more cheaply than Lanczos that the limit is feasible.
  static constexpr Index largest_cholesky_test_order = 96;

  /// The longest t <= limit with L L' + t E semidefinite, which is -1 / lambda_min(L^-1 E L^-T). For a block
  /// on one rank. E is overwritten.
  [[nodiscard]] static double dense_step_length(linalg::ConstMatrix l, linalg::Matrix e, double limit,
                                                double accuracy);
  /// The same for any block, from L^-1 E L^-T as a collective operator.
  [[nodiscard]] double lanczos_step_length(const linalg::SymmetricOperator& scaled, double limit,
                                           double accuracy) const;
  /// The same with E as an operator.
  [[nodiscard]] double step_length_from_factor(const mpi::ColumnMatrix& l, const linalg::SymmetricOperator& e,
                                               double limit, double accuracy) const;

 private:
  const mpi::Communicator* comm_;
  mpi::Cyclic columns_;
  Index held_values_;
  linalg::Pages<double> primal_memory_;
};

std::unique_ptr<Cone> make_sparse_block(const Shape& shape, const Home& home);
std::unique_ptr<Cone> make_scaled_block(const Shape& shape, Direction direction, const Home& home);

}  // namespace hdsdp::cones
