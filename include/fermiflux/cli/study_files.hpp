#pragma once

#include <optional>
#include <string>
#include <vector>

#include "fermiflux/cli/run_case.hpp"

namespace fermiflux::cli {

/// The files of a command that writes them all at its end. Earlier ones stay until then.
class StudyFiles {
 public:
  /// Locks the directory, and throws InputError if results are there that may not be replaced. Collective.
  StudyFiles(const RunOptions& options, std::vector<std::string> names, const Communicator& world);

  /// One text for each name. For rank 0 alone.
  void write(const std::vector<std::string>& texts) const;

 private:
  std::vector<std::string> names_;
  std::optional<OutputDirectory> directory_;  ///< On rank 0.
};

}  // namespace fermiflux::cli
