#pragma once

#include "hdsdp/options.hpp"

namespace hdsdp::solver {

/// Throws InputError for a value outside its range.
void check_options(const Options& options);

}  // namespace hdsdp::solver
