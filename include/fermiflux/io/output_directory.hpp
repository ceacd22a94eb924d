#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "fermiflux/io/safe_file.hpp"

namespace fermiflux {

/// The directory of a run's results, locked against other runs for this object's lifetime.
class OutputDirectory {
 public:
  /// Creates it if need be. Throws InputError if it cannot be written to, or another run holds it.
  explicit OutputDirectory(std::filesystem::path path);
  /// Removes the directories that it created, if nothing was written to them.
  ~OutputDirectory();
  OutputDirectory(const OutputDirectory&) = delete;
  OutputDirectory& operator=(const OutputDirectory&) = delete;

  [[nodiscard]] std::filesystem::path summary() const { return path_ / "summary.json"; }
  [[nodiscard]] std::filesystem::path history() const { return path_ / "history.csv"; }
  [[nodiscard]] std::filesystem::path fields() const { return path_ / "fields.h5"; }
  [[nodiscard]] std::filesystem::path xdmf() const { return path_ / "fields.xdmf"; }
  [[nodiscard]] std::filesystem::path checkpoint() const { return path_ / "checkpoint.h5"; }

  /// False on a file system without locks.
  [[nodiscard]] bool is_locked() const { return is_locked_; }
  [[nodiscard]] bool has_results() const;
  /// Removes the five files above and nothing else.
  void remove_results() const;
  /// Removes the unfinished files of a run that was killed.
  void remove_leftovers() const;

 private:
  [[nodiscard]] std::vector<std::filesystem::path> results() const;
  [[nodiscard]] std::filesystem::path lock_path() const { return path_ / ".fermiflux.lock"; }
  void lock();
  void remove_created() const;

  std::filesystem::path path_;
  std::vector<std::filesystem::path> created_;  ///< Outermost first.
  std::optional<OpenFile> lock_file_;
  bool is_locked_ = false;
};

}  // namespace fermiflux
