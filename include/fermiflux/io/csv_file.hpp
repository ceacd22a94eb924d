// What the CSV files of results share.
#pragma once

#include <complex>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "fermiflux/io/safe_file.hpp"
#include "fermiflux/solvers/results.hpp"

namespace fermiflux {

/// Quoted as in RFC 4180, and with an apostrophe before a start that a spreadsheet would take for a formula.
std::string csv_text(const std::string& text);

/// After a comma; empty unless it is finite.
std::string number_cell(double value);
/// The same; in harmonic mode the imaginary part follows after another.
std::string number_cells(std::complex<double> value, const Case& problem);

/// The paths of reported_values(problem). In harmonic mode each has a .re and an .im.
std::vector<std::string> result_columns(const Case& problem);
/// The same with `middle` before those of resistances and walls, so that older columns keep their places.
std::vector<std::string> result_columns(const Case& problem, const std::vector<std::string>& middle);
/// The cells under them, each after a comma, from the readings of each of parts_of(problem), or empty
/// without.
std::string result_cells(const Case& problem, const std::vector<Readings>& parts, const std::string& middle);

/// A file with a header, to which whole rows are added. The columns after format_version hold only numbers.
/// A file that lacks the last of them, as earlier releases wrote it, is continued without those.
class CsvFile {
 public:
  CsvFile(std::filesystem::path path, const std::vector<std::string>& columns);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// Keeps the rows of the file that is there, if any, up to the first that `keep` refuses or that a kill cut
  /// short. `keep` sees a row up to its format_version. Changes nothing. False if that file has another
  /// header.
  [[nodiscard]] bool find_rows(const std::function<bool(const std::string& row)>& keep);
  /// Drops all other rows, or creates the file. Call it before appending.
  void rewind();
  /// Adds the line end. The row reaches the system whole, or not at all.
  void append(const std::string& whole_row);
  void sync() const;

 private:
  std::filesystem::path path_;
  std::string header_;
  std::vector<std::size_t> later_ends_;  ///< In the header, of format_version and each column after it.
  std::size_t lacking_columns_ = 0;
  std::optional<OpenFile> file_;
  std::uintmax_t size_ = 0;
};

}  // namespace fermiflux
