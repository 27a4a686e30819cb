#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "cones/cone.hpp"
#include "constraints/constraint_map.hpp"
#include "model/stage_clock.hpp"
#include "schur/plan/plan.hpp"

namespace hdsdp::schur {

using constraints::ConstraintMap;
using constraints::DualPoint;
using constraints::InnerProducts;

/// All cones and constraints of a reduced problem as one object, which is what a method works on. Vectors are
/// laid out as b is, in the order of the rows of M. Calls are collective, and return the same on all
/// ranks. Most are those of cones::Cone, for the product of the cones.
class ConeSystem {
 public:
  ConeSystem(const mpi::Communicator& comm, Survey survey, Plan plan, StageClock& clock);
  ConeSystem(const ConeSystem&) = delete;
  ConeSystem& operator=(const ConeSystem&) = delete;

  [[nodiscard]] const Survey& survey() const { return survey_; }
  [[nodiscard]] const Plan& plan() const { return plan_; }
  [[nodiscard]] Index rows() const { return survey_.rows(); }
  [[nodiscard]] const mpi::Vector& b() const { return survey_.b; }
  /// The barrier parameter of the cones, <S, S^-1>: the n of the papers.
  [[nodiscard]] double dimension() const { return dimension_; }

  /// Rank 0's value. Whatever steers a branch passes through here, so rounding cannot split the ranks.
  template <class T>
  [[nodiscard]] T decide(T value) const {
    return comm_.decide(value);
  }

  /// Between the rows of M and whole vectors in the problem's order. An empty vector stays empty.
  [[nodiscard]] std::vector<double> to_problem_order(const mpi::Vector& x) const;
  [[nodiscard]] mpi::Vector from_problem_order(std::span<const double> x) const;

  /// Sets D in S = c C - sum y_i A_i + r D, from one weight a cone. At first it is the identity.
  void set_shift(std::vector<double> weights);
  [[nodiscard]] const std::vector<double>& shift_weights() const { return shift_weights_; }

  [[nodiscard]] std::optional<double> factor(const DualPoint& point);
  void accept();
  [[nodiscard]] double slack_step(cones::Slot slot, const DualPoint& step, double limit, double accuracy);
  [[nodiscard]] InnerProducts inverse();

  [[nodiscard]] bool scale(cones::Scaling scaling);
  [[nodiscard]] cones::Scaling scaling() const { return scaling_; }
  /// A null step stands for zero.
  InnerProducts step(const cones::StepRequest& request, const DualPoint* step);
  /// For the dS of the last call of step.
  void remember_predictor();

  /// X = multiples[k] * identity in cone k.
  void reset_primal(std::span<const double> multiples);
  void move_primal(double keep, double length);
  [[nodiscard]] bool factor_primal();
  [[nodiscard]] double primal_step(double limit, double accuracy);
  [[nodiscard]] InnerProducts primal();
  void save_primal();
  void restore_primal();
  void drop_primal();
  /// multiple * X in the blocks of the reduced problem. It overwrites the kept step, as import_primal does.
  [[nodiscard]] BlockMatrix export_primal(double multiple);
  void import_primal(const BlockMatrix& x);

  // For the Schur assembly and its solvers.
  [[nodiscard]] const mpi::Communicator& comm() const { return comm_; }
  [[nodiscard]] const ConstraintMap& map() const { return map_; }
  /// The rank that builds each row of M. Empty if the plan is by cones.
  [[nodiscard]] const std::vector<int>& row_owner() const { return row_owner_; }
  /// Null if the plan is by cones and the cone lives elsewhere.
  [[nodiscard]] cones::Cone* cone(Index k) const { return cones_[k].get(); }
  [[nodiscard]] StageClock& clock() const { return *clock_; }

 private:
  template <class Work>
  void for_each_cone(Work work);
  template <class Step>
  double least_step(double limit, Step step);
  template <class Write>
  InnerProducts inner_products(bool with_step, Write write);

  mpi::Communicator comm_;
  mpi::Communicator self_;
  Survey survey_;
  Plan plan_;
  StageClock* clock_;
  std::vector<int> row_owner_;
  ConstraintMap map_;
  std::vector<std::unique_ptr<cones::Cone>> cones_;
  std::vector<Index> spread_cones_;
  std::vector<Index> own_cones_;
  double own_flops_ = 0.0;
  double dimension_ = 0.0;
  cones::Scaling scaling_ = cones::Scaling::dual;
  std::vector<double> shift_weights_;
  std::vector<double> slack_;
  std::vector<double> trial_slack_;
  std::vector<double> slack_step_;
  std::vector<double> result_;
};

}  // namespace hdsdp::schur
