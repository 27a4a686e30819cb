#pragma once

#include <optional>
#include <string_view>

#include "hdsdp/options.hpp"

namespace hdsdp::solver {

/// Throws InputError for a value outside its range.
void check_options(const Options& options);

/// What double-double does otherwise than the options ask, as the rest of a sentence about it.
std::optional<std::string_view> conflict_with_double_double(const Options& options);

}  // namespace hdsdp::solver
