#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fermiflux/io/csv_file.hpp"
#include "fermiflux/io/output_directory.hpp"
#include "fermiflux/io/summary.hpp"
#include "fermiflux/io/sweep_points.hpp"

namespace fermiflux {

/// What became of one point of a sweep.
struct SweepRow {
  Status status = Status::failed;
  Progress progress;
  std::vector<Readings> parts;  ///< Empty if it failed.
  std::string message;
};

/// sweep.json and sweep.csv, for one rank.
class SweepFiles {
 public:
  static constexpr const char* description_name = "sweep.json";
  static constexpr const char* rows_name = "sweep.csv";

  /// Leaves both files ready for the next row. `problem` is that of the first valid point. A refusal is an
  /// InputError, and changes nothing. Refers to `points` and `problem`.
  SweepFiles(const OutputDirectory& directory, EarlierResults earlier, const SweepPoints& points,
             const Case& problem);

  /// Of the rows so far.
  [[nodiscard]] const std::vector<Status>& statuses() const { return statuses_; }
  /// Returns once the row is on the disk.
  void append(const SweepRow& row);

 private:
  [[nodiscard]] std::string start_of_next_row() const;
  void resume(const std::filesystem::path& description);

  const SweepPoints& points_;
  const Case& problem_;
  CsvFile csv_;
  std::vector<Status> statuses_;
};

}  // namespace fermiflux
