#pragma once

#include <filesystem>

#include "fermiflux/cli/clock.hpp"
#include "fermiflux/io/case_file.hpp"
#include "fermiflux/io/run_files.hpp"

namespace fermiflux::cli {

struct RunOptions {
  std::filesystem::path directory;
  EarlierResults earlier = EarlierResults::refuse;
  Clock::time_point start = Clock::now();
  double walltime = infinity;  ///< Seconds from `start`.
  bool quiet = false;
  std::filesystem::path task_graph;  ///< Empty for none.
};

/// `fermiflux run`: solves a case and writes its results. Collective.
/// Bad input is thrown as an InputError that is ready to print, and leaves every result file as it was.
Summary run_case(const CaseFile& file, const RunOptions& options, const Communicator& world);

}  // namespace fermiflux::cli
