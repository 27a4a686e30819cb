#pragma once

#include <array>
#include <string_view>

/// What `auto` tries when a method has stalled.
namespace hdsdp::solver {

/// Where a fallback starts.
enum class From {
  handed_point,  ///< The central point that the stalled method hands over. Without one, the row is skipped.
  best_point,    ///< The best so far, if that is near a solution; otherwise as the next.
  scratch,       ///< Its own start. Skipped if that method has already started so on the same problem.
};

/// The problem that a fallback solves. A row is skipped if its change would make no difference.
enum class On {
  first_problem,
  other_scaling,  ///< Equilibrated if the first was not, and the reverse.
  unreduced,      ///< Without presolve's reductions, whose undo may be what failed.
};

struct Fallback {
  std::string_view method;
  From from;
  On on = On::first_problem;
};

/// Rows are tried in order, each at most once, until one gives an answer. One that does not fit in memory is
/// skipped, and so is double-double where its price is high.
constexpr std::array fallbacks{
    Fallback{"primal-dual", From::handed_point},
    Fallback{"primal-dual", From::scratch},
    Fallback{"primal-dual-double-double", From::best_point},
    Fallback{"hdsdp", From::scratch},
    Fallback{"primal-dual", From::handed_point},
    Fallback{"primal-dual-hsd", From::scratch},
    Fallback{"primal-dual", From::scratch, On::other_scaling},
    Fallback{"primal-dual", From::scratch, On::unreduced},
    Fallback{"primal-dual-double-double", From::scratch, On::unreduced},
};

}  // namespace hdsdp::solver
