#pragma once

#include <string>
#include <string_view>

#include "text/text.hpp"

namespace hdsdp::cli {

/// Such as "1.5 GiB".
std::string format_bytes(double bytes);

/// The value in a format of fmt's. One that is not known is NaN, and shows as a dash.
std::string known(const char* format, double value);

/// Eleven digits that are at most the value if `direction` is -1, and at least the value if it is 1.
std::string rounded_outward(double value, double direction);

/// A line of a two-column summary.
std::string labelled(std::string_view label, std::string_view value);

/// Writes the text as one line of the standard output, at once: batch systems show only what was flushed.
void print_line(std::string_view text);

}  // namespace hdsdp::cli
