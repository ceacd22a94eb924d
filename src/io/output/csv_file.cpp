#include "fermiflux/io/csv_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <system_error>
#include <utility>

#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/reported_quantities.hpp"

namespace fermiflux {

std::string csv_text(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  const bool is_formula = first != std::string::npos && text.find_first_of("=+-@") == first;
  std::string plain = is_formula ? '\'' + text : text;
  if (plain.find_first_of(",;\"\t\r\n") == std::string::npos) return plain;
  return '"' + replaced(plain, "\"", "\"\"") + '"';
}

std::string number_cell(double value) { return std::isfinite(value) ? fmt::format(",{}", value) : ","; }

std::string number_cells(std::complex<double> value, const Case& problem) {
  return number_cell(value.real()) + (problem.solver.mode == Mode::harmonic ? number_cell(value.imag()) : "");
}

std::vector<std::string> result_columns(const Case& problem) { return result_columns(problem, {}); }

std::vector<std::string> result_columns(const Case& problem, const std::vector<std::string>& middle) {
  std::vector<std::string> before;
  std::vector<std::string> after = middle;
  for (const ReportedValue& value : reported_values(problem)) {
    std::vector<std::string>& columns = value.is_optional ? after : before;
    if (problem.solver.mode == Mode::harmonic) {
      columns.insert(columns.end(), {value.path + ".re", value.path + ".im"});
    } else {
      columns.push_back(value.path);
    }
  }
  before.insert(before.end(), after.begin(), after.end());
  return before;
}

std::string result_cells(const Case& problem, const std::vector<Readings>& parts, const std::string& middle) {
  const std::vector<ReportedValue> reported = reported_values(problem);
  const std::vector<std::complex<double>> values =
      parts.empty() ? std::vector(reported.size(), std::complex(infinity, infinity))
                    : values_of(problem, parts);
  std::string before;
  std::string after = middle;
  for (std::size_t i = 0; i < reported.size(); ++i)
    (reported[i].is_optional ? after : before) += number_cells(values.at(i), problem);
  return before + after;
}

namespace {

std::string without_last_cells(std::string row, std::size_t count) {
  for (; count > 0; --count) row.erase(std::min(row.size(), row.rfind(',')));
  return row;
}

}  // namespace

CsvFile::CsvFile(std::filesystem::path path, const std::vector<std::string>& columns)
    : path_(std::move(path)) {
  for (const std::string& column : columns) {
    header_ += csv_text(column) + ',';
    if (column == "format_version" || !later_ends_.empty()) later_ends_.push_back(header_.size());
  }
  if (later_ends_.empty()) later_ends_.push_back(header_.size());
  header_.back() = '\n';
}

bool CsvFile::find_rows(const std::function<bool(const std::string&)>& keep) {
  if (!std::filesystem::exists(path_)) return true;
  std::ifstream file(path_, std::ios::binary);
  std::string text(header_.size(), '\0');
  file.read(text.data(), static_cast<std::streamsize>(text.size()));
  const auto end = std::find_if(later_ends_.begin(), later_ends_.end(), [&](std::size_t size) {
    return text[size - 1] == '\n' && text.compare(0, size - 1, header_, 0, size - 1) == 0;
  });
  if (end == later_ends_.end()) return false;
  lacking_columns_ = later_ends_.end() - end - 1;
  size_ = *end;
  file.clear();
  file.seekg(static_cast<std::streamoff>(size_));
  while (std::getline(file, text) && !file.eof() && keep(without_last_cells(text, end - later_ends_.begin())))
    size_ += text.size() + 1;
  return true;
}

void CsvFile::rewind() {
  if (size_ == 0) {
    replace_file(path_, header_);
    size_ = header_.size();
  }
  writing(path_, [&] { file_.emplace(path_, O_WRONLY).truncate(size_); });
}

void CsvFile::append(const std::string& whole_row) {
  const std::string row = without_last_cells(whole_row, lacking_columns_);
  writing(path_, [&] {
    try {
      file_.value().write_at(size_, row + '\n');
    } catch (const std::system_error&) {
      file_.value().truncate(size_);  // Half a number would read as a wrong one.
      throw;
    }
  });
  size_ += row.size() + 1;
}

void CsvFile::sync() const {
  writing(path_, [&] { file_.value().sync(); });
}

}  // namespace fermiflux
