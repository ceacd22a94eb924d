#include "fermiflux/io/summary.hpp"

#include <array>
#include <cmath>

#include "fermiflux/core/config.hpp"
#include "fermiflux/core/errors.hpp"
#include "fermiflux/io/reported_quantities.hpp"
#include "json.hpp"

namespace fermiflux {
namespace {

constexpr int summary_version = 1;

/// Puts leaf(i) under the path of each value.
template <class Leaf>
Json tree_of(const std::vector<ReportedValue>& values, const Leaf& leaf) {
  Json tree;
  for (const char* group : {"contacts", "probes", "mean", "resistances", "walls"})
    tree[group] = Json::object();
  for (std::size_t i = 0; i < values.size(); ++i) {
    Json* place = &tree;
    for (const std::string& key : values[i].keys) place = &(*place)[key];
    (values[i].axis ? place->emplace_back() : *place) = leaf(i);
  }
  return tree;
}

/// The library would write null in place of such a number.
void require_finite(const Json& json) {
  const Json leaves = json.flatten();
  for (const auto& leaf : leaves.items()) {
    if (leaf.value().is_number_float() && !std::isfinite(leaf.value().get<double>())) {
      throw NumericalError("the result " + leaf.key().substr(1) + " is not finite");
    }
  }
}

}  // namespace

Json units_json(const Case& problem) {
  Json json;
  for (const ContactQuantity& quantity : contact_quantities(problem)) json[quantity.name] = quantity.unit;
  for (const LocalQuantity& quantity : local_quantities(problem)) json[quantity.name] = quantity.unit;
  for (const ReportedValue& value : reported_values(problem)) {
    if (value.is_optional) json[value.source ? value.quantity : value.keys.back()] = value.unit;
  }
  return json;
}

Json number_json(std::complex<double> value, const Case& problem) {
  if (problem.solver.mode != Mode::harmonic) return value.real();
  return Json{{"re", value.real()}, {"im", value.imag()}};
}

Json optional_json(std::complex<double> value, const Case& problem) {
  return std::isnan(value.real()) ? Json() : number_json(value, problem);
}

Json error_json(double error) { return std::isfinite(error) ? Json(error) : Json(); }

std::string json_text(const Json& json) {
  require_finite(json);
  // Warnings quote file names, which need not be UTF-8.
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

const char* status_name(Status status) {
  return std::array{"done", "not_converged", "failed", "stopped"}.at(static_cast<std::size_t>(status));
}

std::string to_json(const Summary& summary, const Case& problem) {
  Json json;
  json["format_version"] = summary_version;
  json["title"] = problem.title;
  json["status"] = status_name(summary.status);
  json["converged"] = summary.status == Status::done;
  json["method"] = method_name(problem.solver);
  json["residual"] = summary.progress.residual;
  json["steps"] = summary.progress.steps;
  json["iterations"] = summary.progress.iterations;
  json["time"] = summary.progress.time;
  json["unknowns"] = summary.unknowns;
  json["wall_time"] = summary.wall_time;
  json["updates_per_second"] = summary.updates_per_second;

  const std::vector<ReportedValue> reported = reported_values(problem);
  const std::vector<std::complex<double>> values = values_of(problem, summary.parts());
  json.update(tree_of(reported, [&](std::size_t i) {
    return reported[i].is_optional ? optional_json(values.at(i), problem) : number_json(values[i], problem);
  }));
  if (!summary.errors.empty())
    json["errors"] = tree_of(reported, [&](std::size_t i) { return error_json(summary.errors.at(i)); });
  json["units"] = units_json(problem);

  json["warnings"] = summary.warnings;
  json["program_version"] = FERMIFLUX_VERSION;
  json["backend"] = summary.backend;
  json["ranks"] = summary.ranks;
  json["threads"] = summary.threads;
  return json_text(json);
}

}  // namespace fermiflux
