#pragma once

#include <memory>

#include "methods/interface/method.hpp"

/// The primal-dual method in double-double arithmetic, for small problems on which double fails. It follows
/// the central path of the homogeneous self-dual embedding, so it needs neither an interior nor a guess of
/// the solution's size. Every rank holds the whole iterate and computes the same steps; only M is shared out.
namespace hdsdp::methods::extended {

std::unique_ptr<Method> make_method(Task& task);

}  // namespace hdsdp::methods::extended
