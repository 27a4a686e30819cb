#pragma once

#include <memory>

#include "methods/interior_point/workspace.hpp"

namespace hdsdp::methods::dual_scaling {

/// How an infeasible start is dealt with.
enum class Form {
  embedding,  ///< Gao, Ge and Ye, "HDSDP: Software for Semidefinite Programming": Phase A, then Phase B.
  big_m,      ///< Benson and Ye, "DSDP5 User Guide": the infeasibility is a variable with a large cost.
};

std::unique_ptr<Method> make_method(Workspace& workspace, Form form);

}  // namespace hdsdp::methods::dual_scaling
