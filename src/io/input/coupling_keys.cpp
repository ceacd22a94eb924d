#include "fermiflux/io/input/coupling_keys.hpp"

#include "fermiflux/io/input/case_schema.hpp"
#include "fermiflux/io/input/fields.hpp"

namespace fermiflux::input {
namespace {

constexpr Quantity sheet_capacitance{"a capacitance per area", "0.1 uF/cm^2", "F/m^2", "F/m^2"};

Keys gate_keys(Gate& gate, const Case& problem) {
  return {
      Key("capacitance", scalar(gate.capacitance, sheet_capacitance, positive), "To the sheet.").required(),
      Key("distance", scalar(gate.distance, quantities::length, positive), "From the sheet.")
          .instead_of("capacitance"),
      Key("permittivity", number(gate.permittivity, positive), "Of what lies between, relative to a vacuum.")
          .only_with("distance")
          .required(),
      Key("voltage", scalar(gate.voltage, quantities::voltage),
          "A small change from the voltage that gives the material its density."),
      waveform_key(gate.waveform, problem, "the gate's voltage"),
  };
}

}  // namespace

Key gate_key(Case& problem) {
  return Key("gate",
             named_tables(problem.gates, "gate", [&](Gate& gate) { return gate_keys(gate, problem); }),
             "A [gate](couplings.md#gates) over the whole of a 2D material, in linear response.");
}

}  // namespace fermiflux::input
