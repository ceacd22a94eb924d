#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "fermiflux/studies/study.hpp"

namespace fermiflux::cli {

enum class Command { show_text, check, run, sweep, converge, conductance, example };

struct Arguments {
  Command command = Command::show_text;
  std::string text;  ///< The answer to --help or --version.
  std::filesystem::path case_path;
  std::vector<std::string> overrides;
  std::vector<std::string> varied;     ///< The --vary options of a sweep.
  std::optional<std::string> example;  ///< Empty for the list of them.
  StudyOptions options;
  bool quiet = false;
};

/// Throws InputError for bad usage.
Arguments parse_arguments(int argc, const char* const* argv);

}  // namespace fermiflux::cli
