#include <fmt/format.h>

#include <algorithm>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/io/input/case_schema.hpp"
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

void require_isotropy(const Material& material, const std::string& key) {
  if (material.is_anisotropic())
    throw InputError(key, "needs all bands to be isotropic, and this material has an anisotropic one");
}

void require_heat(const Material& material, const std::string& key) {
  if (material.temperature == 0)
    throw InputError(key, "needs a material.temperature above 0, as a bare Fermi surface carries no heat");
  require_isotropy(material, key);
}

void check_further_collisions(const Band& band, const std::string& key, const Case& problem) {
  if (!band.lattice.is_off()) require_heat(problem.material, key + ".tau_lattice");
  if (band.cooling.coefficient > 0) require_heat(problem.material, key + ".cooling");
  if (band.odd.is_off() && band.harmonic_rates.empty()) return;
  const std::string given = key + (band.odd.is_off()            ? ".harmonic_rates"
                                   : band.odd.is_mean_free_path ? ".mfp_odd"
                                                                : ".tau_odd");
  require_isotropy(problem.material, given);
  if (problem.material.dimension != 2) throw InputError(given, "needs material.dimension = 2");
  if (problem.solver.response != Response::linear)
    throw InputError(given, "needs solver.response = \"linear\"; set that, or remove this key");
  if (!band.odd.is_off() && band.mc.is_off())
    throw InputError(given, "changes the MC collisions, and this band has none; give tau_mc too");
}

void check_lattice(const Case& problem) {
  if (!loses_heat(problem.material))
    throw InputError("lattice", "gets no heat from the electrons; give a band tau_lattice or cooling");
  for (const Contact& contact : problem.contacts) {
    if (!contact.heat_current || problem.lattice.value().conductivity == 0) continue;
    throw InputError("contact." + contact.name + ".heat_current",
                     "cannot be shared with a lattice that conducts; give the contact a temperature instead");
  }
}

void check_source(const HeatSource& source, const Case& problem) {
  const std::string key = "source." + source.name;
  require_heat(problem.material, key);
  if (source.power < 0) throw InputError(key + ".power", "must be at least 0");
  check_pulse(source.waveform, key);
  const int axis = static_cast<int>(source.on) / 2;
  if (source.depth && (axis >= problem.mesh.dimension || problem.mesh.periodic[axis]))
    throw InputError(key + ".on",
                     fmt::format("is no side of the mesh, which has no end along {}", "xyz"[axis]));
  if (!source.width) return;
  const Vector3 from_corner = source.centre - origin_of(problem);
  for (int k = 0; k < problem.mesh.dimension; ++k) {
    if (from_corner[k] < -1e-9 * problem.mesh.size[k] || from_corner[k] > (1 + 1e-9) * problem.mesh.size[k])
      throw InputError(key + ".centre", fmt::format("is outside the mesh along {}", "xyz"[k]));
  }
}

}  // namespace

void check_couplings(const Case& problem) {
  for (const Gate& gate : problem.gates) check_gate(gate, problem);
  for (std::size_t index = 0; index < problem.material.bands.size(); ++index)
    check_further_collisions(problem.material.bands[index], fmt::format("material.band.{}", index), problem);
  for (const Wall& wall : problem.walls) {
    if (wall.roughness) require_isotropy(problem.material, "wall." + wall.name + ".roughness");
  }
  if (problem.lattice) check_lattice(problem);
  for (const HeatSource& source : problem.sources) check_source(source, problem);
}

}  // namespace fermiflux::input
