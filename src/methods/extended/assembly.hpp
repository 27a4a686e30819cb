#pragma once

#include <span>

#include "methods/extended/data.hpp"

namespace hdsdp::methods::extended {

/// Adds M_ij = <A_i, {X A_j Z}> to row[i - j], for all i >= j.
void add_schur_row(const Data& data, const Vector& x, const Vector& z, Index j, std::span<Real> row);

/// Modelled seconds that this takes in one block, where A_j has `entries` entries, and it and the later
/// constraints have `entries_onward`.
double schur_row_seconds(const Block& block, Index entries, Index entries_onward);

}  // namespace hdsdp::methods::extended
