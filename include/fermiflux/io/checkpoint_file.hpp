// checkpoint.h5: the resolved case, the solver's header, and one record for each cell, all under checksums.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "fermiflux/core/case.hpp"
#include "fermiflux/io/hdf5.hpp"
#include "fermiflux/io/safe_file.hpp"
#include "fermiflux/solvers/results.hpp"

namespace fermiflux {

struct RecordShape {
  std::size_t cells = 0;
  std::size_t length = 0;
};

/// The checkpoint that is at `path` stays as it is until publish().
class CheckpointWriter {
 public:
  CheckpointWriter(const std::filesystem::path& path, const Case& problem, const Progress& progress,
                   const std::vector<double>& header, const RecordShape& shape);

  void write_records(std::size_t first_cell, const std::vector<double>& records) const;
  void publish();

 private:
  Draft draft_;
  std::size_t record_length_;
  std::optional<hdf5::Object> file_;
};

/// Every fault is an InputError that says what to do.
class CheckpointReader {
 public:
  /// Refuses a checkpoint of another problem, naming the differences.
  CheckpointReader(std::filesystem::path path, const Case& problem);

  [[nodiscard]] const Case& saved_problem() const { return saved_problem_; }
  [[nodiscard]] std::vector<double> header() const;
  void require_shape(const RecordShape& shape) const;
  [[nodiscard]] std::vector<double> read_records(std::size_t first_cell, std::size_t count) const;

 private:
  template <typename Read>
  auto reading(const Read& read) const;

  std::filesystem::path path_;
  Case saved_problem_;
  std::optional<hdf5::Object> file_;
};

}  // namespace fermiflux
