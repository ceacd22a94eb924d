// Steady transport against the classical solutions. Drives are 1e-5 of kT where the solution is linear.
#include "fermiflux/mesh/box.hpp"
#include "support/marching.hpp"
#include "support/runs.hpp"
#include "validation/theory.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;
using theory::Shell;

namespace {

Outcome steady_state(const Case& problem, double tolerance) {
  Outcome outcome = solve(marching(tolerance, problem));
  REQUIRE(outcome.progress.converged);
  return outcome;
}

std::string grid_of(const Case& problem) {
  const Plan plan = make_plan(problem);
  return fmt::format("{} x {} x {}", plan.extent.cells, plan.directions, plan.energies);
}

/// The mesh adds about 1 / cells^2, and the default quadratures promise 0.1%.
constexpr double mesh_and_quadratures = 2e-3;

void check_slab(std::string name, Case slab) {
  const double length = slab.mesh.size[0];
  constexpr double difference = 3e-3;
  slab.contacts[0].temperature = slab.material.temperature + difference;
  for (const double share : {0.15, 0.25, 0.5, 0.75, 0.85})
    slab.probes.push_back({fmt::format("at{}", 100 * share), {share * length}});
  const bool hides_layers = make_plan(slab).knudsen[0].mr * slab.mesh.cells[0] < 1;
  const theory::FredholmSlab exact(slab, hides_layers ? 251 : 101);
  const Readings found = steady_state(slab, 1e-6).readings;
  Largest temperature;
  Largest potential;
  Largest largest_potential;
  largest_potential.add(exact.at(0).potential);
  for (std::size_t i = 0; i < slab.probes.size(); ++i) {
    const theory::LocalShift shift = exact.at(slab.probes[i].at[0]);
    temperature.add(found.probes[i].state.temperature - slab.material.temperature - shift.temperature);
    potential.add(found.probes[i].state.potential - shift.potential);
    largest_potential.add(shift.potential);
  }
  const theory::Fluxes fluxes = exact.fluxes(length / 2);
  name = fmt::format("Fredholm, {}, {}: ", name, grid_of(slab));
  check_error(name + "the reference's own flux", exact.fluxes(0).heat / fluxes.heat - 1, 5e-4);
  check_error(name + "temperature", temperature.value / difference, mesh_and_quadratures);
  check_error(name + "heat at the contact", found.contacts[0].heat_current / fluxes.heat - 1,
              mesh_and_quadratures);
  check_error(name + "heat inside", found.probes[2].state.heat_flux[0] / fluxes.heat - 1,
              mesh_and_quadratures);
  // In a thick metal the potential is all due to the slip at the contacts. Cells that hide the boundary
  // layers
  // give Marshak's slip of 2/3 paths in place of Milne's.
  check_error(name + "potential", potential.value / largest_potential.value,
              hides_layers ? 1 - 2 / (3 * 0.7104) : mesh_and_quadratures);
  check_error(name + "current", found.contacts[0].current / fluxes.current - 1, mesh_and_quadratures);
}

}  // namespace

TEST_CASE("The Fredholm reference gives the known fluxes through a gray slab", "[slow]") {
  const auto [depth, share] = GENERATE(table<double, double>({{1, 0.5534}, {2, 0.3901}, {10, 0.11675}}));
  const Case slab = slab_of(gray(3, 1e-12), depth * 1e-6, 1, 1);
  const double ballistic = theory::integral(
      theory::shells_of(slab.material), [](const Shell& shell) { return charge * charge * shell.speed / 4; });
  CHECK_THAT(theory::FredholmSlab(slab).fluxes(depth * 0.5e-6).current / ballistic, WithinRel(share, 2e-4));
}

TEST_CASE("Heat crosses a gold film as the Fredholm equation says", "[slow]") {
  const auto [nanometres, cells] = GENERATE(table<int, int>({{7, 24}, {70, 32}, {400, 40}, {5000, 10}}));
  check_slab(fmt::format("gold, {} nm", nanometres), slab_of(gold(), nanometres * 1e-9, cells));
}

TEST_CASE("Heat and charge cross a semiconductor as the Fredholm equation says", "[slow]") {
  // The mean free path grows in proportion to the energy, and is 0.2 of the slab at kT.
  check_slab("semiconductor", slab_of(semiconductor(power_law(1e-13, 0.026, 0.5)), 1e-7, 32, -4e-7));
}

TEST_CASE("Current and heat flow along a film as Fuchs and Sondheimer say", "[slow]") {
  const auto [nanometres, cells, specularity, by_heat] =
      GENERATE(table<int, int, double, bool>({{7, 12, 0, false},
                                              {70, 24, 0, false},
                                              {70, 24, 0, true},
                                              {20, 16, 0.5, false},
                                              {400, 40, 0.5, true}}));
  Case film = box_of(gold(), {1e-6, nanometres * 1e-9}, {1, cells});
  film.mesh.periodic[0] = true;
  film.mesh.grading[1] = nanometres > 100 ? 3 : 1;
  film.walls = {{"surface", {}, specularity}};
  film.drive = by_heat ? Drive{{}, {-1e5}} : Drive{{10}, {}};
  const Outcome outcome = steady_state(film, 1e-5);
  const auto found = [heat = by_heat](const LocalState& at) {
    return (heat ? at.heat_flux : at.current_density)[0];
  };
  const auto exact = [&, heat = by_heat](double from, double to) {
    const theory::Fluxes fluxes = theory::film_fluxes(film, from, to);
    return heat ? fluxes.heat : fluxes.current;
  };
  const double mean = exact(0, film.mesh.size[1]);
  Largest profile;
  for (int cell = 0; cell < cells; ++cell)
    profile.add(found(outcome.fields[cell]) -
                exact(cell_edge(film.mesh, 1, cell), cell_edge(film.mesh, 1, cell + 1)));
  const std::string name =
      fmt::format("Fuchs-Sondheimer, {}, {} nm, specularity {}, {}: ", by_heat ? "heat" : "current",
                  nanometres, specularity, grid_of(film));
  check_error(name + "mean", found(outcome.readings.mean) / mean - 1, mesh_and_quadratures);
  // The profile goes as y log y at a wall, so the cell there is only of first order.
  check_error(name + "profile", profile.value / mean, 0.25 / cells);
}

TEST_CASE("A ballistic slab carries Sharvin's current, at any bias") {
  const int dimension = GENERATE(2, 3);
  const Material material =
      dimension == 2 ? gray(2, infinity) : Material{3, 300, electronvolt, {}, {parabolic_band(1, {})}};
  Case slab = slab_of(material, 1e-7, 3, 0.01);
  if (dimension == 3) slab.momentum.polar = 4;
  if (dimension == 2) slab.momentum.azimuthal = 32;
  // In both bands the flux per energy is proportional to the energy.
  const double slope = dimension == 2 ? 1 / (pi * pi * si::hbar * si::hbar * light_speed)
                                      : si::electron_mass / (2 * pi * pi * std::pow(si::hbar, 3));
  const double drop = 0.01 * electronvolt;
  const double current = charge * slope * drop * (*material.chemical_potential - drop / 2);
  const Readings found = steady_state(slab, 1e-6).readings;
  const std::string name = fmt::format("Sharvin, {}D, {}: ", dimension, grid_of(slab));
  check_error(name + "source", found.contacts[0].current / current - 1, 1e-4);
  check_error(name + "drain", found.contacts[1].current / current + 1, 1e-4);
  const double heat = found.contacts[0].heat_current + found.contacts[1].heat_current;
  check_error(name + "Joule heat", heat / (0.01 * current) + 1, 1e-4);
}

TEST_CASE("Electrons and holes conduct as Drude says, and MC collisions drag one with the other", "[slow]") {
  const int dimension = GENERATE(2, 3);
  const double drag_time = GENERATE(as<double>{}, infinity, 5e-14);
  Case bulk = box_of(semimetal(dimension, 1), {2e-7}, {2});
  bulk.mesh.periodic[0] = true;
  bulk.drive.electric_field[0] = 10;
  // Each band obeys u / tau + (u - U) / tau_N = q E / m, where U is the velocity of the centre of mass.
  std::array<double, 2> flux{}, inertia{}, pushed{}, dragged{};
  for (const int b : {0, 1}) {
    Band& band = bulk.material.bands[b];
    band.mr = constant_time(b == 0 ? 1e-13 : 3e-13);
    band.mc = constant_time(drag_time);
    const double density = theory::integral(theory::shells_of(bulk.material, b, 400), [&](const Shell& at) {
      return at.momentum * at.speed / dimension;
    });
    const double mass = band.effective_mass * si::electron_mass;
    const double rate = 1 / band.mr.value + 1 / drag_time;
    const double q = b == 0 ? -charge : charge;
    flux[b] = q * density;
    inertia[b] = mass * density;
    pushed[b] = q * 10 / (mass * rate);
    dragged[b] = 1 / (drag_time * rate);
  }
  const double centre = (inertia[0] * pushed[0] + inertia[1] * pushed[1]) /
                        (inertia[0] * (1 - dragged[0]) + inertia[1] * (1 - dragged[1]));
  const double current =
      flux[0] * (pushed[0] + dragged[0] * centre) + flux[1] * (pushed[1] + dragged[1] * centre);
  check_error(fmt::format("Drude, {}D, N time {:g} s, {}", dimension, drag_time, grid_of(bulk)),
              steady_state(bulk, 1e-6).readings.mean.current_density[0] / current - 1, 1e-4);
}
