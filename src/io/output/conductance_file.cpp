#include "fermiflux/io/study_files.hpp"

#include <fmt/format.h>

#include "fermiflux/io/csv_file.hpp"
#include "fermiflux/io/summary.hpp"

namespace fermiflux {

std::vector<ConductanceBlock> blocks_of(const Conductance& result, const Case& problem) {
  const int missing_axes = problem.material.dimension - problem.mesh.dimension;
  const char* metres = missing_axes == 1 ? "m" : "m^2";
  const auto per = [&](const char* flow, const char* drive) {
    return missing_axes == 0 ? fmt::format("{}/{}", flow, drive)
                             : fmt::format("{}/({} {})", flow, drive, metres);
  };
  const std::string siemens = missing_axes == 0 ? "S" : fmt::format("S/{}", metres);
  std::vector<ConductanceBlock> blocks{
      {"conductance", "dI/dV", siemens, &result.conductance, &result.conductance_errors}};
  if (result.thermal.empty()) return blocks;
  blocks.insert(blocks.end(), {{"thermoelectric", "dI/dT", per("A", "K"), &result.thermoelectric,
                                &result.thermoelectric_errors},
                               {"peltier", "dQ/dV", per("W", "V"), &result.peltier, &result.peltier_errors},
                               {"thermal", "dQ/dT", per("W", "K"), &result.thermal, &result.thermal_errors}});
  return blocks;
}

std::string conductance_csv(const Conductance& result, const Case& problem) {
  constexpr int format_version = 1;
  const bool is_harmonic = problem.solver.mode == Mode::harmonic;
  std::string text = fmt::format("block,contact,driven_contact,{},unit,status,format_version,error\n",
                                 is_harmonic ? "value.re,value.im" : "value");
  const char* status = status_name(result.converged ? Status::done : Status::not_converged);
  const auto add_row = [&](const std::string& block, const std::string& row, const std::string& column,
                           std::complex<double> value, const std::string& unit, const std::string& error) {
    text += fmt::format("{},{},{}{},{},{},{}{}\n", block, csv_text(row), csv_text(column),
                        number_cells(value, problem), unit, status, format_version, error);
  };
  for (const ConductanceBlock& block : blocks_of(result, problem)) {
    for (std::size_t i = 0; i < result.contacts.size(); ++i) {
      for (std::size_t j = 0; j < result.contacts.size(); ++j) {
        add_row(block.name, result.contacts[i], result.contacts[j], (*block.matrix)[i][j], block.unit,
                block.errors->empty() ? "," : number_cell((*block.errors)[i][j]));
      }
    }
  }
  for (std::size_t i = 0; i < result.resistances.size(); ++i) {
    add_row("resistance", problem.resistances[i].name, problem.resistances[i].source, result.resistances[i],
            resistance_unit(problem),
            result.resistance_errors.empty() ? "," : number_cell(result.resistance_errors[i]));
  }
  return text;
}

}  // namespace fermiflux
