#pragma once

#include "schur/plan.hpp"

/// Models of the time and memory that a plan takes.
namespace hdsdp::schur {

/// A wave of the assembly keeps its columns of M and its prepared batches within this many bytes.
constexpr double wave_bytes = 20.0 * (1 << 20);

/// Seconds of n x n work on one cone, on one core.
struct ConeWork {
  double slack_factor = 0.0;
  double inverse = 0.0;
  double product = 0.0;
  double iteration = 0.0;
  double on_factor = 0.0;  ///< The part of `iteration` that a sparse factor of S takes.
};
ConeWork cone_work(const cones::Shape& shape, cones::Scaling scaling, Direction direction);

/// What a rank does of the work on a sparse factor of S, if it holds this share of the cone's columns.
double factor_share(double share);

/// Of a dense Cholesky factorisation in double precision.
double factorisation_seconds(Index order, const mpi::GridShape& grid);

/// Bytes of all terms.
double constraint_bytes(const Survey& survey);

/// `assembly_seconds` is that of all rows on one core.
Costs model_costs(const Survey& survey, const Plan& plan, double assembly_seconds);
double model_bytes(const Survey& survey, const Plan& plan, const Circumstances& circumstances);

}  // namespace hdsdp::schur
