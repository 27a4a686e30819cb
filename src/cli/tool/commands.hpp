#pragma once

#include <span>
#include <string>
#include <vector>

#include "cli/program.hpp"
#include "io/read_options.hpp"

/// The commands of hdsdp-tool. Each runs on one process.
namespace hdsdp::cli::tool {

/// All that the command line says after the command's name.
struct Request {
  std::vector<std::string> operands;  ///< As many as the command's usage shows.
  io::ReadOptions reading;
  std::string output;
  int seed = 1;
  int trials = 100;
  double tolerance = 0.0;
  bool presolve = true;
  bool verify = false;
};

ExitCode convert(const Request& request);
ExitCode generate(const Request& request);
ExitCode round(const Request& request);
ExitCode info(const Request& request);
ExitCode check(const Request& request);
ExitCode report(const Request& request);

/// The families that generate knows, with their parameters.
std::string families_help();

/// The body of hdsdp-tool. Under a launcher rank 0 does the work. Collective.
ExitCode tool_command(const mpi::Communicator& comm, std::span<const std::string> words);

}  // namespace hdsdp::cli::tool
