#pragma once

#include <string>

#include "schur/assembly/schedule.hpp"

/// The log's lines on the data and the plan (HDSDP, section 5.3).
namespace hdsdp::methods {

std::string describe_matrices(const schur::Survey& survey);
/// Collective.
std::string describe_norms(const schur::Survey& survey);
std::string describe_plan(const schur::Plan& plan, int threads);
std::string describe_schedule(const schur::Schedule& schedule);

}  // namespace hdsdp::methods
