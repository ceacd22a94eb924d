// The keys of docs/couplings.md, and the checks that only they need.
#pragma once

#include "fermiflux/core/case.hpp"
#include "fermiflux/io/input/schema.hpp"

namespace fermiflux::input {

/// `scaled` says what it scales, as "the gate's voltage". It is defined in case_schema.cpp.
Key waveform_key(Waveform& waveform, const Case& problem, const std::string& scaled);

Key gate_key(Case& problem);
Key lattice_key(Case& problem);
Key source_key(Case& problem);

/// Follows the keys of Callaway's collisions.
Keys with_further_collisions(Keys keys, Band& band, const Material& material);

/// Throws InputError with the dotted key.
void check_couplings(const Case& problem);

}  // namespace fermiflux::input
