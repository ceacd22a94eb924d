#include "fermiflux/io/sweep_files.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "fermiflux/core/constants.hpp"
#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/input/document.hpp"
#include "fermiflux/io/study_files.hpp"
#include "fermiflux/io/text_file.hpp"

namespace fermiflux {
namespace {

constexpr int sweep_version = 1;

std::vector<std::string> sweep_columns(const SweepPoints& points, const Case& problem) {
  std::vector<std::string> columns{"point"};
  for (const SweptKey& key : points.keys()) columns.push_back(key.column());
  columns.insert(columns.end(), {"status", "steps", "residual"});
  for (const std::string& column : result_columns(problem, {"message", "format_version"}))
    columns.push_back(column);
  if (problem.solver.mode == Mode::transient) return columns;
  for (const ReportedValue& value : reported_values(problem)) columns.push_back(value.path + ".error");
  return columns;
}

/// On one line, so that a line of the file is a row. Messages quote file names, which need not be UTF-8.
std::string text_cell(const std::string& text) {
  return csv_text(as_utf8(replaced(replaced(text, "\r", " "), "\n", " ")));
}

std::string value_cell(const SweptValue& value) {
  if (value.number && *value.number != -infinity) return fmt::format("{}", *value.number);
  const std::optional<input::Value> document = input::try_parse_document("value = " + value.text);
  const input::Value* parsed = document ? document->find("value") : nullptr;
  const bool is_quoted = parsed != nullptr && parsed->type == input::Value::Type::string;
  return text_cell(is_quoted ? parsed->text : value.text);
}

}  // namespace

SweepFiles::SweepFiles(const OutputDirectory& directory, EarlierResults earlier, const SweepPoints& points,
                       const Case& problem)
    : points_(points), problem_(problem), csv_(directory.file(rows_name), sweep_columns(points, problem)) {
  if (earlier == EarlierResults::restart) {
    resume(directory.file(description_name));
  } else {
    directory.remove_results();
    replace_file(directory.file(description_name), sweep_json(points, problem));
  }
  directory.remove_leftovers();
  csv_.rewind();
}

void SweepFiles::resume(const std::filesystem::path& description) {
  const std::vector<std::string> changes = sweep_differences(description, points_, problem_);
  if (!changes.empty()) {
    throw InputError("", fmt::format("{} describes another sweep:\n  {}\nRepeat its options, or start again "
                                     "with --overwrite.",
                                     description.string(), fmt::join(changes, "\n  ")));
  }

  const auto refuse = [&](const std::string& part) {
    throw InputError("", fmt::format("{}: {} is not what this sweep writes. Undo the change, or start again "
                                     "with --overwrite.",
                                     csv_.path().string(), part));
  };
  const std::string ending = fmt::format(",{}", sweep_version);
  const auto take = [&](std::string_view row) {
    const bool is_next = statuses_.size() < points_.size() && consume(row, start_of_next_row()) &&
                         row.substr(row.size() - std::min(row.size(), ending.size())) == ending;
    for (const Status status : {Status::done, Status::not_converged, Status::failed}) {
      if (!is_next || !consume(row, status_name(status))) continue;
      statuses_.push_back(status);
      return true;
    }
    refuse(fmt::format("the row of point {}", statuses_.size()));
    return false;
  };
  if (!csv_.find_rows(take)) refuse("the header");
}

std::string SweepFiles::start_of_next_row() const {
  std::string start = fmt::format("{},", statuses_.size());
  for (const SweptValue& value : points_.values_at(statuses_.size())) start += value_cell(value) + ',';
  return start;
}

void SweepFiles::append(const SweepRow& row) {
  std::string text = start_of_next_row() + status_name(row.status);
  text += row.parts.empty() ? ",," : fmt::format(",{},{}", row.progress.steps, row.progress.residual);
  text += result_cells(problem_, row.parts, fmt::format(",{},{}", text_cell(row.message), sweep_version));
  if (problem_.solver.mode != Mode::transient) {
    if (row.errors.empty()) text.append(reported_values(problem_).size(), ',');
    for (const double error : row.errors) text += number_cell(error);
  }
  csv_.append(text);
  csv_.sync();
  statuses_.push_back(row.status);
}

}  // namespace fermiflux
