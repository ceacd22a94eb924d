#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "fermiflux/io/safe_file.hpp"

namespace fermiflux {

/// What to do about results that are in the directory already.
enum class EarlierResults { refuse, overwrite, restart };

/// The directory of a command's results, locked against other commands for this object's lifetime.
class OutputDirectory {
 public:
  /// Creates it if need be. Throws InputError if it cannot be written to, or another run holds it.
  /// Each of the `results` is named before those that it vouches for, so that a kill during their removal
  /// misleads nobody.
  OutputDirectory(std::filesystem::path path, std::vector<std::string> results);
  /// Removes the directories that it created, if nothing was written to them.
  ~OutputDirectory();
  OutputDirectory(const OutputDirectory&) = delete;
  OutputDirectory& operator=(const OutputDirectory&) = delete;

  [[nodiscard]] std::filesystem::path file(const std::string& name) const { return path_ / name; }

  /// False on a file system without locks.
  [[nodiscard]] bool is_locked() const { return is_locked_; }
  /// The names of the results that are there.
  [[nodiscard]] std::vector<std::string> present_results() const;
  /// Takes a text for each. A full disk leaves the earlier files, and a kill no mixture of old and new ones.
  void replace_results(const std::vector<std::string>& texts) const;
  /// Removes the results and nothing else.
  void remove_results() const;
  /// Removes the unfinished files of a run that was killed.
  void remove_leftovers() const;

 private:
  [[nodiscard]] std::filesystem::path lock_path() const { return path_ / ".fermiflux.lock"; }
  void lock();
  void remove_created() const;

  std::filesystem::path path_;
  std::vector<std::string> results_;
  std::vector<std::filesystem::path> created_;  ///< Outermost first.
  std::optional<OpenFile> lock_file_;
  bool is_locked_ = false;
};

}  // namespace fermiflux
