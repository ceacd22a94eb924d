#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

#include "fermiflux/io/csv_file.hpp"

namespace fermiflux {

/// history.csv. Each row reaches the system whole as it is appended.
class HistoryFile {
 public:
  /// Finds the rows up to `last_step` in the file that is there, if any, and changes nothing.
  /// Throws InputError if that file has other columns.
  HistoryFile(std::filesystem::path path, const Case& problem, std::int64_t last_step);

  /// Drops all other rows, or creates the file. Call it before appending.
  void rewind() { file_.rewind(); }
  /// Takes the readings of each of parts_of(problem). Does nothing if the file has this step already.
  void append(const Progress& progress, const std::vector<Readings>& parts);
  void sync() const { file_.sync(); }

 private:
  Case problem_;
  CsvFile file_;
  std::int64_t newest_step_ = -1;
};

}  // namespace fermiflux
