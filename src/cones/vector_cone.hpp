#pragma once

#include <algorithm>

#include "cones/cone.hpp"

namespace hdsdp::cones {

/// What cones of vectors share: their packed form is the vector itself.
class VectorCone : public Cone {
 public:
  using Cone::Cone;

  void accept() override { s_.swap(trial_); }
  double slack_step(Slot /*slot*/, Packed s, Packed ds, double limit, double /*accuracy*/) override {
    return longest_step(s, ds, limit);
  }
  std::optional<double> factor(Packed s) override {
    trial_.assign(s.begin(), s.end());
    return log_determinant(s);
  }
  void step(const StepRequest& request, Packed ds, std::span<double> packed) override;

  void reset_primal(double multiple) override;
  void move_primal(double keep, double length) override;
  bool factor_primal() override { return log_determinant(x_).has_value(); }
  double primal_step(double limit, double /*accuracy*/) override { return longest_step(x_, dx_, limit); }
  void primal(std::span<double> packed) override { std::ranges::copy(x_, packed.begin()); }
  void save_primal() override { saved_ = x_; }
  void restore_primal() override { x_ = saved_; }
  void export_primal(double multiple, const RunSink& take) override;
  void import_primal(std::vector<model::ColumnRun<double>>& runs) override;
  void export_operand(int /*which*/, std::span<double> values) override {
    std::ranges::copy(operand_, values.begin());
  }

 protected:
  [[nodiscard]] virtual std::optional<double> log_determinant(Packed v) const = 0;
  [[nodiscard]] virtual double longest_step(Packed v, Packed dv, double limit) const = 0;

  std::vector<double> s_;
  std::vector<double> x_;
  std::vector<double> dx_;
  std::vector<double> operand_;
  std::vector<double> second_order_;

 private:
  std::vector<double> trial_;
  std::vector<double> saved_;
};

std::unique_ptr<Cone> make_nonneg_cone(const Shape& shape);
std::unique_ptr<Cone> make_second_order_cone(const Shape& shape);

}  // namespace hdsdp::cones
