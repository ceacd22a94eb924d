#include "fermiflux/io/input/crystal_fields.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/input/band_files.hpp"
#include "fermiflux/io/input/fields.hpp"
#include "fermiflux/io/input/named_files.hpp"
#include "fermiflux/physics/surfaces/file_shells.hpp"

namespace fermiflux::input {
namespace {

/// As the fields of one band fill it in. Its keys are made anew for each reading and writing.
using SharedRequest = std::shared_ptr<BandRequest>;

Field lattice_rows(const Band& band, const Material& material, const SharedRequest& request) {
  const std::string kind = "a list of the lattice vectors, each a list of lengths";
  const auto read = [=, &material](const Entry& entry) {
    for (const Entry& row : read_items(entry, 3, kind))
      vector(request->lattice.emplace_back(), quantities::length, 3, "").read(row);
    if (static_cast<int>(request->lattice.size()) < material.dimension)
      entry.fail(fmt::format("needs {} vectors in a {}D material", material.dimension, material.dimension));
  };
  const auto write = [&band]() -> std::optional<Value> {
    if (!band.file || band.file->origin.lattice.empty()) return std::nullopt;
    Value rows{Value::Type::list};
    for (Vector3 row : band.file->origin.lattice)
      rows.add(vector(row, quantities::length, 3, "").write().value_or(Value{}));
    return rows;
  };
  return {kind, read, write};
}

void read_units(const Entry& entry, Dispersion dispersion, std::vector<std::string>& units) {
  const bool is_grid = dispersion == Dispersion::grid;
  const std::string kind = is_grid ? R"(the units of wave number and energy, such as ["1/angstrom", "eV"])"
                                   : "a list with a unit for each column";
  for (const Entry& item : read_items(entry, is_grid ? 2 : 256, kind)) {
    if (item.value.type != Value::Type::string) item.fail_expecting("a unit in quotes");
    const std::string& unit = units.emplace_back(trimmed(item.value.text));
    try {
      if (is_grid) (units.size() == 1 ? wave_number_unit : energy_unit)(unit);
      if (!is_grid && !unit.empty()) check_column_unit(unit);
    } catch (const InputError& error) {
      item.fail(error.what());
    }
  }
  if (units.size() < 2) entry.fail_expecting(kind);
}

std::shared_ptr<const BandFile> load_band(const Entry& entry, Dispersion dispersion, BandRequest request) {
  if (entry.files.stand_in != nullptr) return stand_in_band(entry);
  if (dispersion == Dispersion::contour && request.dimension != 2)
    entry.fail("a contour needs material.dimension = 2");
  if (dispersion == Dispersion::grid && request.units.empty()) {
    throw InputError(
        entry.key.substr(0, entry.key.size() - 4) + "units",
        R"(is missing, as the files do not say it. Wannier90 writes ["1/angstrom", "eV"], WIEN2k ["2pi/bohr", "Ry"], )"
        R"-(and fs.x of Quantum ESPRESSO ["2pi/(6.8 bohr)", "eV"] with the run's alat for the length)-");
  }
  request.path = find_file(entry);
  try {
    return (dispersion == Dispersion::contour ? read_contour
            : dispersion == Dispersion::grid  ? read_energy_grid
                                              : read_hamiltonian)(request);
  } catch (const InputError& error) {
    entry.fail(error.what());
  }
}

void require_supported(const Case& problem, const Band& band, const std::string& key) {
  const Material& material = problem.material;
  if (material.density)
    throw InputError("material.density",
                     "cannot place the Fermi level in a band from a file; give chemical_potential instead");
  if (problem.solver.response != Response::linear)
    throw InputError("solver.response",
                     "must be \"linear\" with a contour, a Wannier Hamiltonian or a grid; only ellipsoids go "
                     "to full bias");
  if (band.dispersion != Dispersion::contour) return;
  if (material.temperature > 0)
    throw InputError("material.temperature",
                     "must be \"0 K\" with a contour, which has only the states at the Fermi energy");
  for (const ScatteringLaw* law : {&band.mr, &band.mc}) {
    if (!law->table && law->exponent == 0) continue;
    throw InputError(
        fmt::format("{}.{}_{}", key, law->is_mean_free_path ? "mfp" : "tau", law == &band.mr ? "mr" : "mc"),
        "must be a constant on a contour, which has one energy");
  }
}

void judge_resolution(const Band& band, const Material& material, const std::string& key,
                      std::vector<Warning>& warnings) {
  const double energy = typical_energy(*band.file, material);
  const double error = band.file->coarseness(*band.file->surface_at(energy, energy));
  const std::string text = fmt::format(
      "the {} too coarse for the Fermi surface, whose velocities are uncertain by about {:.0f}%. No error "
      "bar "
      "includes that. Give more points",
      band.dispersion == Dispersion::grid ? "grid is" : "points are", 100 * error);
  if (error > 0.15) throw InputError(key, text);
  if (error > 0.015) warnings.push_back({key, text});
}

}  // namespace

void take_fermi_energy(Material& material) {
  if (material.chemical_potential || material.density) return;
  for (const Band& band : material.bands) {
    if (band.dispersion == Dispersion::contour) continue;
    const std::optional<double> own = band.file ? band.file->origin.fermi_energy : std::nullopt;
    if (!own && !material.has_band_file())
      throw InputError("material.chemical_potential", "is missing; give an energy, or density instead");
    if (!own || material.chemical_potential.value_or(*own) != *own)
      throw InputError(
          "material.chemical_potential",
          "is missing, and the bands' files do not give one Fermi energy for all of them; give an energy");
    material.chemical_potential = own;
  }
  material.chemical_potential = material.chemical_potential.value_or(0);
}

Field effective_mass(Band& band, const Material& material) {
  Field field = number(band.effective_mass, positive);
  field.read = [read = field.read, &band, &material](const Entry& entry) {
    if (entry.value.type != Value::Type::list) return read(entry);
    const auto axes = static_cast<std::size_t>(material.dimension);
    if (entry.value.children.size() != axes)
      entry.fail_expecting(fmt::format("one mass, or one for each of the {} axes", axes));
    Vector3 masses{};
    std::size_t axis = 0;
    for (const Entry& item : read_items(entry, axes, "masses")) number(masses[axis++], positive).read(item);
    const auto [lightest, heaviest] = std::minmax_element(masses.begin(), masses.begin() + axes);
    if (*heaviest > 1e4 * *lightest) entry.fail("the masses may differ by a factor of 10000 at most");
    band.effective_mass = *lightest;
    if (*lightest == *heaviest) return;
    band.effective_mass =
        axes == 2 ? std::sqrt(masses[0] * masses[1]) : std::cbrt(masses[0] * masses[1] * masses[2]);
    band.masses = masses;
  };
  field.write = [write = field.write, &band, &material] {
    return band.masses ? vector(*band.masses, quantities::number, material.dimension, "").write() : write();
  };
  field.kind += ", or a list with one for each axis";
  return field;
}

BandFileFields band_file(Band& band, const Material& material, const BandTableFields& table) {
  const auto request = std::make_shared<BandRequest>();
  BandFileFields fields{lattice_rows(band, material, request), table.units, table.file};
  fields.units.read = [=, &band](const Entry& entry) {
    band.dispersion == Dispersion::table ? table.units.read(entry)
                                         : read_units(entry, band.dispersion, request->units);
  };
  fields.units.write = [=, &band]() -> std::optional<Value> {
    if (!band.file || band.file->origin.units.empty()) return table.units.write();
    Value list{Value::Type::list};
    for (const std::string& unit : band.file->origin.units) list.add({Value::Type::string, unit});
    return list;
  };
  fields.file.read = [=, &band, &material](const Entry& entry) {
    if (band.dispersion == Dispersion::table) return table.file.read(entry);
    request->dimension = material.dimension;
    request->carrier = band.carrier;
    band.file = load_band(entry, band.dispersion, *request);
    if (band.file->origin.has_spinors) band.degeneracy = 1;
  };
  fields.file.write = [=, &band] {
    return band.file ? std::optional(path_value(band.file->origin.path)) : table.file.write();
  };
  return fields;
}

Field crystal_axes(std::optional<CrystalAxes>& axes) {
  const auto keys = [&axes] {
    return Keys{Key("x", vector(axes->x, quantities::number, 3, ""), "").required(),
                Key("y", vector(axes->y, quantities::number, 3, ""), "").required()};
  };
  const auto read = [=, &axes](const Entry& entry) {
    axes = CrystalAxes{{}, {}};
    read_table(entry, keys());
    const double cosine = dot(axes->x, axes->y) / (norm(axes->x) * norm(axes->y));
    if (!std::isfinite(cosine)) entry.fail("x and y must not be zero");
    if (std::abs(cosine) > 2e-3)
      entry.fail(fmt::format("x and y must be at right angles, but are {:.4g} degrees apart",
                             std::acos(std::clamp(cosine, -1.0, 1.0)) * 180 / pi));
  };
  return {"{ x = [1, 1, 1], y = [1, -1, 0] }, with any two directions at right angles", read,
          [=, &axes] { return axes ? std::optional(write_table(keys())) : std::nullopt; }};
}

void check_band_files(const Case& problem, std::vector<Warning>& warnings) {
  const Material& material = problem.material;
  for (std::size_t index = 0; index < material.bands.size(); ++index) {
    const Band& band = material.bands[index];
    if (!band.file) continue;
    const std::string key = fmt::format("material.band.{}", index);
    require_supported(problem, band, key);
    for (const std::string& doubt : band.file->origin.doubts) warnings.push_back({key + ".file", doubt});
    judge_resolution(band, material, key + ".file", warnings);
  }
}

}  // namespace fermiflux::input
