#include <algorithm>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/io/input/coupling_keys.hpp"

namespace fermiflux::input {
namespace {

void check_pulse(const Waveform& wave, const std::string& key) {
  if (wave.shape == WaveShape::pulse && wave.rise_time > wave.duration)
    throw InputError(key + ".waveform.rise_time", "is longer than the pulse; make it at most the duration");
}

void check_gate(const Gate& gate, const Case& problem) {
  const std::string key = "gate." + gate.name;
  if (problem.material.dimension != 2)
    throw InputError(key, "needs material.dimension = 2, as a gate acts only on a sheet");
  if (problem.solver.response != Response::linear)
    throw InputError(key, "needs solver.response = \"linear\"; set that, or remove the gate");
  if (problem.solver.mode == Mode::transient && problem.solver.limiter != Limiter::none)
    throw InputError("solver.limiter", "must be \"none\" under a gate, whose implicit step is linear");
  const auto is_namesake = [&](const Contact& contact) { return contact.name == gate.name; };
  if (std::any_of(problem.contacts.begin(), problem.contacts.end(), is_namesake))
    throw InputError(key, "has the name of a contact; rename one of them");
  check_pulse(gate.waveform, key);
}

}  // namespace

void check_couplings(const Case& problem) {
  for (const Gate& gate : problem.gates) check_gate(gate, problem);
}

}  // namespace fermiflux::input
