// Tabulated bands and times against the built-in ones, in solved slabs.
#include "fermiflux/io/input/table_file.hpp"
#include "fermiflux/physics/band.hpp"
#include "support/runs.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

/// The band and its U time from nine rows of eight digits, up to 1 eV from the edge.
Band tabulated(Band band) {
  input::TableFile file{"band.csv", "k (1/m),E (eV),tau (s)\n"};
  for (int row = 0; row <= 8; ++row) {
    const double kinetic = electronvolt * row * row / 64;
    file.text += fmt::format("{:.8g},{:.8g},{:.8g}\n", momentum(band, kinetic) / si::hbar,
                             kinetic / electronvolt, 1 / scattering_rate(band, band.mr, kinetic));
  }
  band.dispersion = Dispersion::table;
  band.effective_mass = 1;
  band.table = std::make_shared<Curve>(input::read_band_curve(file));
  band.mr = {};
  band.mr.table = std::make_shared<Curve>(input::read_scattering_curve(file, quantities::time, ""));
  return band;
}

void check_tables(const std::string& name, const Material& material, Response response) {
  Case built_in = slab_of(material, 100e-9, 10, 5e-3);
  built_in.contacts[1].temperature = 310;
  built_in.solver.response = response;
  built_in.solver.limiter = Limiter::none;
  built_in.solver.tolerance = 1e-8;
  set_nodes(built_in, 24, 8, 8);
  Case from_tables = built_in;
  for (Band& band : from_tables.material.bands) band = tabulated(band);
  const Outcome expected = solve(built_in);
  const Outcome found = solve(from_tables);
  REQUIRE((expected.progress.converged && found.progress.converged));
  check_error("Tabulated parabolas against built-in ones, " + name, difference(found, expected, built_in),
              1e-5);
}

}  // namespace

TEST_CASE("A tabulated parabola gives the results of the built-in one", "[tables][slow]") {
  Material doped = semiconductor(power_law(1e-13, 0.05, -0.5));
  doped.chemical_potential.reset();
  doped.density = 1e24;
  check_tables("a semiconductor of given density", doped, Response::nonlinear);
  check_tables("a 2D semimetal", semimetal(2, 1e-13, 1e-13), Response::linear);
}
