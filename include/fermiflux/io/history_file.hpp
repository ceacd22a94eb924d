#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "fermiflux/io/reported_quantities.hpp"
#include "fermiflux/io/safe_file.hpp"

namespace fermiflux {

/// history.csv. Each row reaches the system whole as it is appended.
class HistoryFile {
 public:
  /// Finds the rows up to `last_step` in the file that is there, if any, and changes nothing.
  /// Throws InputError if that file has other columns.
  HistoryFile(std::filesystem::path path, const Case& problem, std::int64_t last_step);

  /// Drops all other rows, or creates the file. Call it before appending.
  void rewind();
  /// Takes the readings of each of parts_of(problem). Does nothing if the file has this step already.
  void append(const Progress& progress, const std::vector<Readings>& parts);
  void sync() const;

 private:
  [[nodiscard]] std::string make_header(const Case& problem) const;
  [[nodiscard]] std::vector<double> values_of(const Readings& readings) const;
  void find_rows(std::int64_t last_step);

  std::filesystem::path path_;
  std::vector<ContactQuantity> contact_quantities_;
  std::vector<LocalQuantity> local_quantities_;
  std::string header_;
  std::optional<OpenFile> file_;
  std::uintmax_t size_ = 0;
  std::int64_t newest_step_ = -1;
};

}  // namespace fermiflux
