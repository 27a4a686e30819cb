#pragma once

#include <array>
#include <string_view>

/// What `auto` tries when a method has stalled.
namespace hdsdp::solver {

/// Where a fallback starts.
enum class From {
  handed_point,  ///< The central point that the stalled method hands over. Without one, the row is skipped.
  scratch,       ///< Its own start. Skipped if that method has already started so.
};

struct Fallback {
  std::string_view method;
  From from;
};

/// Rows are tried in order, each at most once, until one gives an answer.
constexpr std::array fallbacks{
    Fallback{"primal-dual", From::handed_point},
    Fallback{"primal-dual", From::scratch},
    Fallback{"hdsdp", From::scratch},
    Fallback{"primal-dual", From::handed_point},
    Fallback{"primal-dual-hsd", From::scratch},
};

}  // namespace hdsdp::solver
