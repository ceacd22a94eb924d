#include "fermiflux/io/csv_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>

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

std::string number_cells(std::complex<double> value, const Case& problem) {
  if (problem.solver.mode != Mode::harmonic) return fmt::format(",{}", value.real());
  return fmt::format(",{},{}", value.real(), value.imag());
}

std::vector<std::string> result_columns(const Case& problem) {
  std::vector<std::string> columns;
  for (const ReportedValue& value : reported_values(problem)) {
    if (problem.solver.mode == Mode::harmonic) {
      columns.insert(columns.end(), {value.path + ".re", value.path + ".im"});
    } else {
      columns.push_back(value.path);
    }
  }
  return columns;
}

std::string result_cells(const Case& problem, const std::vector<Readings>& parts) {
  std::string cells;
  for (const std::complex<double>& value : values_of(problem, parts)) cells += number_cells(value, problem);
  return cells;
}

CsvFile::CsvFile(std::filesystem::path path, const std::vector<std::string>& columns)
    : path_(std::move(path)) {
  for (const std::string& column : columns) header_ += csv_text(column) + ',';
  header_.back() = '\n';
}

bool CsvFile::find_rows(const std::function<bool(const std::string&)>& keep) {
  if (!std::filesystem::exists(path_)) return true;
  std::ifstream file(path_, std::ios::binary);
  std::string text(header_.size(), '\0');
  if (!file.read(text.data(), static_cast<std::streamsize>(text.size())) || text != header_) return false;
  size_ = header_.size();
  while (std::getline(file, text) && !file.eof() && keep(text)) size_ += text.size() + 1;
  return true;
}

void CsvFile::rewind() {
  if (size_ == 0) {
    replace_file(path_, header_);
    size_ = header_.size();
  }
  writing(path_, [&] { file_.emplace(path_, O_WRONLY).truncate(size_); });
}

void CsvFile::append(const std::string& row) {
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
