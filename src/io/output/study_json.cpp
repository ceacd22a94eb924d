#include "fermiflux/io/study_files.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "fermiflux/core/config.hpp"
#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/case_file.hpp"
#include "fermiflux/io/text_file.hpp"
#include "json.hpp"

namespace fermiflux {
namespace {

constexpr int study_version = 1;
constexpr std::size_t largest_description = std::size_t{64} << 20U;

Json read_description(const std::filesystem::path& saved) {
  // Nothing in such a file is deep, and the library copies and compares by recursion.
  const auto is_shallow = [](int depth, Json::parse_event_t, const Json&) { return depth < 8; };
  return Json::parse(read_text_file(saved, largest_description), is_shallow, false);
}

Json opening_json(const Case& problem) {
  Json json;
  json["format_version"] = study_version;
  json["title"] = problem.title;
  json["program_version"] = FERMIFLUX_VERSION;
  json["input"] = to_toml(problem);
  return json;
}

Json or_null(const std::optional<double>& value) { return value ? Json(*value) : Json(); }
Json or_null(const std::optional<ErrorSource>& source) {
  return source ? Json(source_name(*source)) : Json();
}

Json sweep_description(const SweepPoints& points, const Case& problem) {
  Json json = opening_json(problem);
  json["points"] = points.size();
  for (const SweptKey& key : points.keys()) {
    json["keys"].push_back({{"key", key.key}, {"unit", key.unit}, {"column", key.column()}});
    Json& values = json["values"].emplace_back();
    for (const SweptValue& value : key.values)
      values.push_back(value.number && std::isfinite(*value.number) ? Json(*value.number) : Json(value.text));
  }
  json["units"] = units_json(problem);
  return json;
}

/// For keys that the restart of a single run may change.
std::string first_difference(const std::string& saved, const std::string& now) {
  std::istringstream saved_lines(saved);
  std::istringstream lines(now);
  std::string before;
  std::string after;
  while (before == after && (saved_lines || lines)) {
    if (!std::getline(saved_lines, before)) before.clear();
    if (!std::getline(lines, after)) after.clear();
  }
  return fmt::format("the case had `{}` where it now has `{}`", abridged(before), abridged(after));
}

Json value_json(const ValueErrors& value, const Case& problem) {
  Json json;
  json["kind"] = std::array{"computed", "given", "zero"}.at(static_cast<std::size_t>(value.kind));
  json["value"] =
      value.what.is_optional ? optional_json(value.value, problem) : number_json(value.value, problem);
  json["unit"] = value.what.unit;
  json["error"] = or_null(value.total);
  const bool has_share = value.total && value.kind == ValueErrors::Kind::computed && value.signal > 0;
  json["relative_error"] = has_share ? Json(*value.total / value.signal) : Json();
  for (const ErrorSource source : error_sources)
    json["errors"][source_name(source)] = or_null(value.errors.at(static_cast<std::size_t>(source)));
  json["limited_by"] = or_null(value.limited_by);
  json["order"] = or_null(value.order);
  json["irregular"] = value.is_irregular;
  return json;
}

}  // namespace

std::string sweep_json(const SweepPoints& points, const Case& problem) {
  return json_text(sweep_description(points, problem));
}

std::vector<std::string> sweep_differences(const std::filesystem::path& saved, const SweepPoints& points,
                                           const Case& problem) {
  Json before = read_description(saved);
  if (!before.is_object() || before["format_version"] != study_version || !before["input"].is_string()) {
    throw InputError(
        "", saved.string() + " is damaged, or of another format version. Start again with --overwrite.");
  }
  const Json now = sweep_description(points, problem);
  if (before["keys"] != now["keys"]) return {"--vary had other keys, or another order of them"};
  if (before["values"] != now["values"]) return {"--vary had other values"};
  const auto input = before["input"].get<std::string>();
  std::vector<std::string> lines = problem_differences(input, problem);
  if (!lines.empty()) return lines;
  // Written afresh, it has the present paths of its files, and the keys that its release did not know.
  Case earlier = CaseFile::from_saved(input, problem).problem();
  earlier.solver.estimate_errors =
      problem.solver.estimate_errors;  // It only fills cells or leaves them empty.
  const std::string rewritten = to_toml(earlier);
  if (rewritten == to_toml(problem)) return {};
  return {first_difference(rewritten, to_toml(problem))};
}

std::string sweep_method(const std::filesystem::path& saved) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(saved, ignored)) return "";
  Json before = read_description(saved);
  const std::string input =
      before.is_object() && before["input"].is_string() ? before["input"].get<std::string>() : "";
  for (const char* method : {"implicit", "march", "rays"}) {
    if (input.find(fmt::format("\nmethod = \"{}\"\n", method)) != std::string::npos) return method;
  }
  return "";
}

std::string converge_json(const GridErrors& errors, const Case& problem,
                          const std::vector<std::string>& warnings) {
  Json json = opening_json(problem);
  json["complete"] = errors.is_complete;
  json["worst"] = errors.worst ? Json(errors.values[*errors.worst].what.path) : Json();
  json["limited_by"] = errors.worst ? or_null(errors.values[*errors.worst].limited_by) : Json();
  for (const ValueErrors& value : errors.values) json["values"][value.what.path] = value_json(value, problem);
  for (const GridSolve& solve : errors.solves) {
    json["runs"].push_back({{"name", solve.name},
                            {"cells", solve.cells},
                            {"energies", solve.energies},
                            {"directions", solve.directions},
                            {"steps", solve.progress.steps},
                            {"residual", solve.progress.residual}});
  }
  json["warnings"] = warnings;
  return json_text(json);
}

std::string conductance_json(const Conductance& result, const Case& problem,
                             const std::vector<std::string>& warnings) {
  Json json = opening_json(problem);
  json["converged"] = result.converged;
  json["iterations"] = result.iterations;
  json["residual"] = result.residual;
  json["contacts"] = result.contacts;
  for (const ConductanceBlock& block : blocks_of(result, problem)) {
    json["units"][block.name] = block.unit;
    for (const std::vector<std::complex<double>>& row : *block.matrix) {
      Json& entries = json[block.name].emplace_back();
      for (const std::complex<double>& entry : row) entries.push_back(number_json(entry, problem));
    }
  }
  json["resistances"] = Json::object();
  json["resistance_unit"] = resistance_unit(problem);
  for (std::size_t i = 0; i < result.resistances.size(); ++i) {
    const std::string& name = problem.resistances[i].name;
    json["resistances"][name] = optional_json(result.resistances[i], problem);
    if (!result.resistance_errors.empty())
      json["errors"]["resistances"][name] = error_json(result.resistance_errors[i]);
  }
  for (const ConductanceBlock& block : blocks_of(result, problem)) {
    for (const std::vector<double>& row : *block.errors) {
      Json& entries = json["errors"][block.name].emplace_back();
      for (const double error : row) entries.push_back(error_json(error));
    }
  }
  json["warnings"] = warnings;
  return json_text(json);
}

std::string message_json(const char* kind, const std::string& text) {
  const Json json{{"format_version", 1}, {"kind", kind}, {"text", text}};
  return json.dump(-1, ' ', true, Json::error_handler_t::replace) + '\n';
}

}  // namespace fermiflux
