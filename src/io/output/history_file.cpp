#include "fermiflux/io/history_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <charconv>
#include <fstream>
#include <system_error>
#include <utility>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"

namespace fermiflux {
namespace {

constexpr int format_version = 1;

/// RFC 4180. A spreadsheet takes no name for a formula, as each follows a fixed word.
std::string csv_field(const std::string& text) {
  if (text.find_first_of(",;\"\t\r\n") == std::string::npos) return text;
  return '"' + replaced(text, "\"", "\"\"") + '"';
}

}  // namespace

HistoryFile::HistoryFile(std::filesystem::path path, const Case& problem, std::int64_t last_step)
    : path_(std::move(path)),
      contact_quantities_(contact_quantities(problem)),
      local_quantities_(local_quantities(problem)),
      header_(make_header(problem)) {
  if (std::filesystem::exists(path_)) find_rows(last_step);
}

// Columns are named after their paths in summary.json.
std::string HistoryFile::make_header(const Case& problem) const {
  std::string header = "step,time,residual";
  const auto add = [&](const std::string& column) {
    if (problem.solver.mode == Mode::harmonic) {
      header += ',' + csv_field(column + ".re") + ',' + csv_field(column + ".im");
    } else {
      header += ',' + csv_field(column);
    }
  };
  const auto add_state = [&](const std::string& prefix) {
    for (const LocalQuantity& quantity : local_quantities_) {
      for (std::size_t axis = 0; axis < quantity.components(); ++axis) {
        add(prefix + quantity.name + (quantity.components() == 1 ? "" : fmt::format(".{}", axis)));
      }
    }
  };
  for (const Contact& contact : problem.contacts) {
    for (const ContactQuantity& quantity : contact_quantities_)
      add("contacts." + contact.name + '.' + quantity.name);
  }
  for (const Probe& probe : problem.probes) add_state("probes." + probe.name + '.');
  add_state("mean.");
  return header + ",format_version\n";
}

void HistoryFile::find_rows(std::int64_t last_step) {
  std::ifstream file(path_, std::ios::binary);
  std::string text(header_.size(), '\0');
  if (!file.read(text.data(), static_cast<std::streamsize>(text.size())) || text != header_) {
    throw InputError("", path_.string() +
                             " does not have the columns of this case. Move it away to go on "
                             "with a new history.");
  }
  size_ = header_.size();
  // A last line without its end was cut short by a kill.
  while (std::getline(file, text) && !file.eof()) {
    std::int64_t step = newest_step_;  // A line that is not a row stays with the row before it.
    std::from_chars(text.data(), text.data() + text.size(), step);
    if (step > last_step) break;
    newest_step_ = step;
    size_ += text.size() + 1;
  }
}

void HistoryFile::rewind() {
  if (size_ == 0) {
    replace_file(path_, header_);
    size_ = header_.size();
  }
  writing(path_, [&] { file_.emplace(path_, O_WRONLY).truncate(size_); });
}

std::vector<double> HistoryFile::values_of(const Readings& readings) const {
  std::vector<double> values;
  const auto add_state = [&](const LocalState& state) {
    for (const LocalQuantity& quantity : local_quantities_) {
      for (std::size_t axis = 0; axis < quantity.components(); ++axis)
        values.push_back(quantity.of(state, axis));
    }
  };
  for (const ContactReading& contact : readings.contacts) {
    for (const ContactQuantity& quantity : contact_quantities_) values.push_back(contact.*quantity.value);
  }
  for (const ProbeReading& probe : readings.probes) add_state(probe.state);
  add_state(readings.mean);
  return values;
}

void HistoryFile::append(const Progress& progress, const std::vector<Readings>& parts) {
  if (progress.steps <= newest_step_) return;
  std::string row = fmt::format("{},{},{}", progress.steps, progress.time, progress.residual);
  const std::vector<double> real = values_of(parts.front());
  const std::vector<double> imaginary = values_of(parts.back());
  for (std::size_t i = 0; i < real.size(); ++i) {
    row += parts.size() == 1 ? fmt::format(",{}", real[i]) : fmt::format(",{},{}", real[i], imaginary[i]);
  }
  row += fmt::format(",{}\n", format_version);

  writing(path_, [&] {
    try {
      file_.value().write_at(size_, row);
    } catch (const std::system_error&) {
      file_.value().truncate(size_);  // Half a number would read as a wrong one.
      throw;
    }
  });
  size_ += row.size();
  newest_step_ = progress.steps;
}

void HistoryFile::sync() const {
  writing(path_, [&] { file_.value().sync(); });
}

}  // namespace fermiflux
