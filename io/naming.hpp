#pragma once

#include <functional>
#include <string>

#include "text/text.hpp"

namespace hdsdp::io {

/// Runs the work, and puts the path before the message of any InputError or ResourceError.
void naming(const std::string& path, const std::function<void()>& work);

}  // namespace hdsdp::io
