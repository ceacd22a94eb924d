// Ways to write a file such that a kill or a full disk leaves its last complete version.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace fermiflux {

/// Runs `write`, and puts "cannot write PATH: " before the message of its failure.
void writing(const std::filesystem::path& path, const std::function<void()>& write);

/// A file descriptor. Failures are thrown as std::system_error, whose message is the system's.
class OpenFile {
 public:
  OpenFile(const std::filesystem::path& path, int flags);
  ~OpenFile();
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;

  [[nodiscard]] int descriptor() const { return descriptor_; }
  void write_at(std::uintmax_t offset, std::string_view text) const;
  void truncate(std::uintmax_t size) const;
  /// Returns once the contents are on the disk.
  void sync() const;

 private:
  int descriptor_;
};

/// The next version of a file, hidden beside it until it is complete.
class Draft {
 public:
  explicit Draft(std::filesystem::path target);
  /// Removes what has not been published.
  ~Draft();
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;

  [[nodiscard]] const std::filesystem::path& target() const { return target_; }
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  void write(std::string_view text) const;
  /// Replaces the target in one step.
  void publish() const;
  /// The same, and the old target becomes the draft. False if there was none, or it could not be kept.
  [[nodiscard]] bool swap() const;

  /// Removes the drafts of a process that was killed.
  static void remove_leftovers(const std::filesystem::path& target);

 private:
  std::filesystem::path target_;
  std::filesystem::path path_;
};

void replace_file(const std::filesystem::path& path, std::string_view text);

/// A file of entries that never changes under a reader. Two copies take turns, the hidden one catching up
/// before each swap, so that an entry is written twice however long the file grows. A copy that a reader
/// still holds is left to it, and written anew.
class GrowingFile {
 public:
  /// Brings the file at `path` up to date. It has the first `entries` entries, or does not exist yet.
  using Extend = std::function<void(const std::filesystem::path& path, std::optional<std::size_t> entries)>;

  explicit GrowingFile(const std::filesystem::path& path) : draft_(path) {}

  [[nodiscard]] const std::filesystem::path& path() const { return draft_.target(); }
  void grow_to(std::size_t entries, const Extend& extend);

 private:
  Draft draft_;
  std::optional<std::size_t> visible_entries_;  ///< Empty until this object has published a version.
  std::optional<std::size_t> hidden_entries_;
  bool has_leases_ = false;
};

}  // namespace fermiflux
