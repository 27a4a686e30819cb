#pragma once

#include <memory>

#include "methods/interior_point/workspace.hpp"

/// The methods of Toh, Todd and Tutuncu, "SDPT3 - a MATLAB software package for semidefinite programming".
namespace hdsdp::methods::primal_dual {

enum class Form {
  infeasible,   ///< IPF and IPC: infeasible path-following.
  homogeneous,  ///< HPF and HPC: path-following on the homogeneous self-dual embedding.
};

std::unique_ptr<Method> make_method(Workspace& workspace, Form form);

}  // namespace hdsdp::methods::primal_dual
