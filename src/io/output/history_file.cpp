#include "fermiflux/io/history_file.hpp"

#include <fmt/format.h>

#include <charconv>
#include <utility>

#include "fermiflux/core/errors.hpp"

namespace fermiflux {
namespace {

constexpr int history_version = 1;

std::vector<std::string> history_columns(const Case& problem) {
  std::vector<std::string> columns = result_columns(problem, {"format_version"});
  columns.insert(columns.begin(), {"step", "time", "residual"});
  return columns;
}

}  // namespace

HistoryFile::HistoryFile(std::filesystem::path path, const Case& problem, std::int64_t last_step)
    : problem_(problem), file_(std::move(path), history_columns(problem)) {
  const auto is_early = [&](const std::string& row) {
    std::int64_t step = newest_step_;  // A line that is not a row stays with the row before it.
    std::from_chars(row.data(), row.data() + row.size(), step);
    if (step <= last_step) newest_step_ = step;
    return step <= last_step;
  };
  if (!file_.find_rows(is_early)) {
    throw InputError("", file_.path().string() +
                             " does not have the columns of this case. Move it away to go on "
                             "with a new history.");
  }
}

void HistoryFile::append(const Progress& progress, const std::vector<Readings>& parts) {
  if (progress.steps <= newest_step_) return;
  file_.append(fmt::format("{},{},{}{}", progress.steps, progress.time, progress.residual,
                           result_cells(problem_, parts, fmt::format(",{}", history_version))));
  newest_step_ = progress.steps;
}

}  // namespace fermiflux
