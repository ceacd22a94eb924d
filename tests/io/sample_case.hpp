// A small valid case that the tests of the input vary. They rely on its line numbers.
#pragma once

#include <string>
#include <vector>

#include "fermiflux/io/case_file.hpp"

namespace fermiflux::testing {

using Overrides = std::vector<std::string>;

inline constexpr double mev = 1e-3 * si::elementary_charge;

inline constexpr const char* sample_text = R"(title = "Sheet"
[material]
dimension = 2
temperature = "10 K"
chemical_potential = "10.8 meV"
[[material.band]]
dispersion = "linear"
fermi_velocity = "1e6 m/s"
tau_mr = "5 ps"
[mesh]
size = ["5 um", "10 um"]
cells = [40, 80]
[contact.source]
on = "xmin"
span = ["4.5 um", "5.5 um"]
[contact.drain]
on = "xmax"
voltage = "1 mV"
[wall.edges]
specularity = 1
[probe.middle]
at = ["2.5 um", "5 um"]
)";

/// The sample with more lines after it, from line 23 on.
inline CaseFile sample_file(const Overrides& overrides = {}, const std::string& more = "") {
  return CaseFile::from_text(sample_text + more, "case.toml", overrides);
}

inline Case sample_case(const Overrides& overrides = {}, const std::string& more = "") {
  return sample_file(overrides, more).problem();
}

}  // namespace fermiflux::testing
