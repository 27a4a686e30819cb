#pragma once

#include "schur/plan/plan.hpp"

/// A model of the memory that a plan takes.
namespace hdsdp::schur {

/// A wave of the assembly keeps its columns of M and its prepared batches within this many bytes.
constexpr double wave_bytes = 20.0 * (1 << 20);

/// The same for a given plan. Without the cache every wave has all constraints pass by, so a wave may hold as
/// much as the rank's own terms take.
double wave_budget(const Survey& survey, const Plan& plan);

/// Bytes of all terms.
double constraint_bytes(const Survey& survey);

/// The peak on the largest rank.
double model_bytes(const Survey& survey, const Plan& plan, const model::Resources& resources);

}  // namespace hdsdp::schur
