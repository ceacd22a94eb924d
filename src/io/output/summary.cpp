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

Json state_json(const LocalState& state, const Case& problem) {
  Json json;
  for (const LocalQuantity& quantity : local_quantities(problem)) {
    json[quantity.name] =
        quantity.scalar != nullptr ? Json(state.*quantity.scalar) : Json(state.*quantity.vector);
  }
  return json;
}

Json contact_json(const ContactReading& contact, const Case& problem) {
  Json json;
  for (const ContactQuantity& quantity : contact_quantities(problem))
    json[quantity.name] = contact.*quantity.value;
  return json;
}

Json readings_json(const Readings& readings, const Case& problem) {
  Json json{{"contacts", Json::object()}, {"probes", Json::object()}};
  for (const ContactReading& contact : readings.contacts)
    json["contacts"][contact.name] = contact_json(contact, problem);
  for (const ProbeReading& probe : readings.probes)
    json["probes"][probe.name] = state_json(probe.state, problem);
  json["mean"] = state_json(readings.mean, problem);
  return json;
}

/// Replaces each number with { re, im }.
void pair_up(Json& real, const Json& imaginary) {
  const Json leaves = imaginary.flatten();
  for (const auto& leaf : leaves.items()) {
    Json& number = real.at(Json::json_pointer(leaf.key()));
    if (number.is_number()) number = Json{{"re", number}, {"im", leaf.value()}};
  }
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
  return json;
}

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

  Json figures = readings_json(summary.readings, problem);
  if (summary.imaginary) pair_up(figures, readings_json(*summary.imaginary, problem));
  json.update(figures);
  json["units"] = units_json(problem);

  json["warnings"] = summary.warnings;
  json["program_version"] = FERMIFLUX_VERSION;
  json["backend"] = summary.backend;
  json["ranks"] = summary.ranks;
  json["threads"] = summary.threads;
  return json_text(json);
}

}  // namespace fermiflux
