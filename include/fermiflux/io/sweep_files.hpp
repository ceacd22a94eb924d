#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fermiflux/io/csv_file.hpp"
#include "fermiflux/io/output_directory.hpp"
#include "fermiflux/io/summary.hpp"
#include "fermiflux/io/sweep_grid.hpp"

namespace fermiflux {

/// What became of one point of a sweep.
struct SweepRow {
  RunStatus status = RunStatus::failed;
  Progress progress;
  std::vector<Readings> parts;  ///< Empty if it failed.
  std::string message;
};

/// sweep.json and sweep.csv, for one rank.
class SweepFiles {
 public:
  /// Locks the directory, and leaves both files ready for the next row. `problem` is that of the first valid
  /// point. A refusal is an InputError, and changes nothing. Refers to `grid` and `problem`.
  SweepFiles(const std::filesystem::path& directory, EarlierResults earlier, const SweepGrid& grid,
             const Case& problem);

  [[nodiscard]] bool is_locked() const { return directory_.is_locked(); }
  /// Of the rows so far.
  [[nodiscard]] const std::vector<RunStatus>& statuses() const { return statuses_; }
  /// Returns once the row is on the disk.
  void append(const SweepRow& row);

 private:
  [[nodiscard]] std::string start_of_next_row() const;
  void resume();

  const SweepGrid& grid_;
  const Case& problem_;
  OutputDirectory directory_;
  CsvFile table_;
  std::vector<RunStatus> statuses_;
};

}  // namespace fermiflux
