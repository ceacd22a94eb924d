#include "fermiflux/cli/reports.hpp"

#include "fermiflux/cli/readable.hpp"
#include "fermiflux/io/study_files.hpp"
#include "fermiflux/physics/momentum_grid.hpp"

namespace fermiflux::cli {
namespace {

std::string contact_table(const Readings& readings, const Case& problem) {
  Rows rows{{"contact"}};
  for (const ContactReading& contact : readings.contacts) rows.push_back({contact.name});
  for (const ContactQuantity& quantity : contact_quantities(problem)) {
    rows[0].push_back(quantity.name + " (" + quantity.unit + ")");
    for (std::size_t i = 0; i < readings.contacts.size(); ++i) {
      rows[i + 1].push_back(fmt::format("{:.6g}", readings.contacts[i].*quantity.value));
    }
  }
  return aligned(rows);
}

/// Vectors show their components along the axes on which anything can flow.
std::string probe_table(const Readings& readings, const Case& problem) {
  std::vector<ProbeReading> places = readings.probes;
  places.push_back({"(mean)", readings.mean});
  Rows rows{{"probe"}};
  for (const ProbeReading& place : places) rows.push_back({place.name});
  for (const LocalQuantity& quantity : local_quantities(problem)) {
    if (!is_primary(quantity.name)) continue;
    rows[0].push_back(quantity.name + " (" + quantity.unit + ")");
    const std::size_t axes =
        std::min<std::size_t>(quantity.components(), direction_options(problem).active_axes);
    for (std::size_t i = 0; i < places.size(); ++i) {
      std::string& cell = rows[i + 1].emplace_back();
      for (std::size_t axis = 0; axis < axes; ++axis) {
        cell += fmt::format("{}{:.{}g}", axis > 0 ? ", " : "", quantity.of(places[i].state, axis),
                            axes > 1 ? 4 : 6);
      }
    }
  }
  return aligned(rows);
}

std::string readings_tables(const Readings& readings, const Case& problem) {
  return (readings.contacts.empty() ? "" : contact_table(readings, problem) + '\n') +
         probe_table(readings, problem);
}

}  // namespace

std::string run_report(const Summary& summary, const Case& problem) {
  const char* ending = summary.status != Status::done           ? "Unfinished"
                       : problem.solver.mode == Mode::transient ? "Reached the end"
                                                                : "Converged";
  const Progress& progress = summary.progress;
  std::string tables = readings_tables(summary.readings, problem);
  if (summary.imaginary)
    tables = "Real parts:\n" + tables + "\nImaginary parts:\n" + readings_tables(*summary.imaginary, problem);
  const std::string marching = progress.iterations > 0
                                   ? ""
                                   : fmt::format(", time {}, {:.2g} updates/s",
                                                 with_prefix(progress.time, "s"), summary.updates_per_second);
  return fmt::format("{}\n{} after {}: residual {:.2e}{}. ", tables, ending, describe_effort(progress),
                     progress.residual, marching);
}

std::string sweep_report(const std::vector<Status>& statuses, const SweepPoints& points) {
  return fmt::format("{} of {} done. ", std::count(statuses.begin(), statuses.end(), Status::done),
                     counted(points.size(), "point"));
}

std::string conductance_report(const Conductance& result, const Case& problem) {
  std::string text;
  for (const ConductanceBlock& block : blocks_of(result, problem)) {
    Rows rows{{fmt::format("{} ({})", block.derivative, block.unit)}};
    for (std::size_t i = 0; i < result.contacts.size(); ++i) {
      rows[0].push_back(result.contacts[i]);
      rows.push_back({result.contacts[i]});
      for (const std::complex<double>& entry : (*block.matrix)[i])
        rows.back().push_back(readable_number(entry, problem));
    }
    text += aligned(rows) + '\n';
  }
  return text + "A row is what flows in through its contact, and a column the contact that is driven.\n" +
         fmt::format("{} after {}: residual {:.2e}. ", result.converged ? "Converged" : "Unfinished",
                     counted(result.iterations, "iteration"), result.residual);
}

}  // namespace fermiflux::cli
