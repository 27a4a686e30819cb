#pragma once

#include "hdsdp/problem.hpp"
#include "text/text.hpp"

namespace hdsdp::generate {

/// The most nodes, rows or columns. One dense matrix of this order takes 800 TB, so it is far above real
/// use, and the product of two such sizes is still exact in a double.
constexpr Index largest_size = 10'000'000;

/// Throws ResourceError if so many matrix entries, with the work space to make them, exceed the machine's
/// memory. Linux grants such a request and kills the process later, so it is refused beforehand.
void require_room(double entries);

}  // namespace hdsdp::generate
