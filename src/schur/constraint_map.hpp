#pragma once

#include <span>
#include <vector>

#include "schur/plan.hpp"

namespace hdsdp::schur {

/// The slack S = c C - sum y_i A_i + r D, or a step in it. D is a positive multiple of the identity in each
/// cone.
struct DualPoint {
  std::vector<double> y;
  double c = 0.0;
  double r = 0.0;

  /// this + length * step
  [[nodiscard]] DualPoint moved(double length, const DualPoint& step) const;
  [[nodiscard]] DualPoint scaled(double factor) const;
};

/// The products of a matrix T on the side of X with the data.
struct Image {
  std::vector<double> a;   ///< <A_i, T>
  double objective = 0.0;  ///< <C, T>
  double shift = 0.0;      ///< <D, T>
  double slack = 0.0;      ///< <S, T>
  double along = 0.0;      ///< <dS, T>
};

/// The distributed constraints as a linear map between rows and packed values, for the cones that this rank
/// meets: its own if the plan is by cones, and otherwise all.
class ConstraintMap {
 public:
  /// Takes the survey's terms and shares them out. Collective.
  ConstraintMap(mpi::Communicator comm, Survey& survey, const Plan& plan);

  [[nodiscard]] const ConstraintSet& terms() const { return terms_; }
  /// The rank that builds each row of M. Empty if the plan is by cones.
  [[nodiscard]] const std::vector<int>& row_owner() const { return row_owner_; }
  [[nodiscard]] Index packed_size() const { return offset_.back(); }
  /// One cone's part of a packed vector; empty if this rank does not meet it.
  template <class T>
  [[nodiscard]] std::span<T> part(std::span<T> packed, Index cone) const {
    return packed.subspan(offset_[cone], offset_[cone + 1] - offset_[cone]);
  }

  /// Sets D, from one weight a cone.
  void set_shift(std::span<const cones::Shape> shapes, std::span<const double> weights);
  /// Collective.
  void combine(const DualPoint& point, std::span<double> packed) const;
  /// From each rank's terms of T, which it overwrites. s or ds may be empty. Collective.
  [[nodiscard]] Image measure(std::span<double> packed, std::span<const double> s,
                              std::span<const double> ds) const;

 private:
  mpi::Communicator comm_;
  Index rows_;
  bool cached_;
  std::vector<int> row_owner_;
  std::vector<Index> offset_{0};
  ConstraintSet terms_;
  std::vector<double> objective_;
  std::vector<double> shift_;

  // The sparse terms once more as one flat list, which is quicker to run through than terms of a few values.
  std::vector<std::int32_t> entry_row_;
  std::vector<Index> entry_position_;
  std::vector<double> entry_value_;
  std::vector<Index> long_terms_;
};

}  // namespace hdsdp::schur
