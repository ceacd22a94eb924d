// From TOML to a validated Case, and back.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "fermiflux/core/case.hpp"

namespace fermiflux {

namespace input {
struct NamedFiles;
struct Value;
}  // namespace input

inline constexpr std::size_t largest_case_file = std::size_t{1} << 20U;  ///< In bytes.

/// A case file with the command line's KEY=VALUE overrides applied. It remembers where each key was written.
/// Its faults are thrown as InputError, with an empty key and a message that is already located.
class CaseFile {
 public:
  explicit CaseFile(const std::filesystem::path& path, const std::vector<std::string>& overrides = {});

  /// Reads UTF-8 text instead of a file. Messages give the name in place of a path, and the files
  /// that it names are looked for beside that.
  static CaseFile from_text(const std::string& text, const std::string& name,
                            const std::vector<std::string>& overrides = {});

  /// Reads what to_toml wrote, and opens no file: meshes and tables are taken from `now`, which has the same
  /// ones if problem_differences finds nothing.
  static CaseFile from_saved(const std::string& saved_toml, const Case& now);

  [[nodiscard]] const Case& problem() const { return problem_; }

  /// "FILE:LINE: key: message", with the line of the nearest enclosing key if this one was not written.
  /// A key from an override gives "FILE: --set key: message", and an empty key "FILE: message".
  /// Names stand in the key as they are, without quotes: contact.NAME.span, material.band.0.tau_mr.
  [[nodiscard]] std::string locate(const std::string& key, const std::string& message) const;

 private:
  CaseFile() = default;
  void read(const std::string& text, const std::vector<std::string>& overrides, input::NamedFiles files);

  std::string name_;
  std::shared_ptr<const input::Value> document_;
  Case problem_;
};

/// The case with every default filled in, as a case file that reads back to the same bits. Its paths
/// are absolute, and comments at its end hold a checksum for each file.
std::string to_toml(const Case& problem);

/// TOML comments on the columns and units taken from each table, and the times that mobilities stand for.
/// They stay out of to_toml, whose text a resumed sweep compares with the saved one.
std::string reading_notes(const Case& problem);

/// One line for each key in which two resolved cases differ, such as "mesh.cells was [40] and is now [80]".
/// Keys that a restart may change are left out. Files count by their contents and not by their paths, and
/// if any differ, only they are named. Throws InputError if the saved text is not a valid case.
std::vector<std::string> problem_differences(const std::string& saved_toml, const Case& now);

/// The reference of all keys in Markdown, as docs/input.md holds it.
std::string input_reference();

}  // namespace fermiflux
