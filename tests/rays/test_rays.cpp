// What the rays keep however few they are, and how often they are traced.
#include <Kokkos_Core.hpp>
#include <string_view>

#include "fermiflux/physics/channels.hpp"
#include "fermiflux/rays/refraction.hpp"
#include "fermiflux/solvers/conductance.hpp"
#include "support/sheets.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

Case on_few_rays(Case problem) {
  problem.solver.method = Method::rays;
  problem.solver.response = Response::linear;
  problem.solver.limiter = Limiter::none;
  problem.solver.ray_density = 1.0 / 32;
  problem.solver.tolerance = 1e-12;
  problem.contacts = {contact_on_group(Side::xmin, 1e-3), contact_on_group(Side::xmax)};
  return problem;
}

/// Both kinds of collision, slanted walls of all kinds, and orbits that touch none of them.
Case clean_wedge() {
  const Mapping wedge = [](const Vector3& at) {
    return Vector3{2e-6 * at[0], 1.5e-6 * (at[1] - 0.4) * (1 - 0.4 * at[0]), 0};
  };
  Case problem = on_few_rays(
      on_grid(gray(2, 1e-11, 4e-12), {5, 3}, {Shape::triangle, Shape::quadrilateral}, wedge, 0.15));
  problem.title = "wedge";
  problem.material.temperature = 0;
  add_contact(problem, "probe", [](const Vector3& at) {
    return at[1] < 0 && std::abs(at[0] - 1e-6) < 3e-7;
  }).current = 0;
  problem.walls = {{"mirror", {{}, {}, {static_cast<int>(Side::ymax)}}, 1}, {"rest", {}, 0.5}};
  problem.drive.magnetic_field = field_for_radius(4e-7);
  return problem;
}

/// Helices of warm electrons and holes, in tetrahedra.
Case clean_shard() {
  Case problem = on_few_rays(on_grid(semimetal(3, 1e-11), {2, 2, 1}, {Shape::tetrahedron},
                                     brick({6e-7, 5e-7, 3e-7}, 0.3, 0.6), 0.2));
  problem.title = "shard";
  problem.momentum.energies = 4;
  problem.walls = {{"rest", {}, 0}};
  problem.drive.magnetic_field = -1;
  problem.solver.ray_density = 0.01;
  return problem;
}

int tracings = 0;

/// How often the work launches the kernel that traces.
template <class Work>
int tracings_in(const Work& work) {
  tracings = 0;
  Kokkos::Tools::Experimental::set_begin_parallel_for_callback(
      [](const char* label, std::uint32_t, std::uint64_t*) {
        if (std::string_view(label) == "trace rays") ++tracings;
      });
  work();
  Kokkos::Tools::Experimental::set_begin_parallel_for_callback(nullptr);
  return tracings;
}

}  // namespace

TEST_CASE("Rays keep an equilibrium", "[rays][slow]") {
  for (Case problem : {clean_wedge(), clean_shard()}) {
    const double current = converged(problem).readings.contacts[0].current;
    problem.contacts[1].voltage = 1e-3;
    const Outcome outcome = converged(problem);
    Largest potential, flow;
    for (const LocalState& cell : outcome.fields) potential.add(cell.potential / 1e-3 - 1);
    for (const ContactReading& contact : outcome.readings.contacts) flow.add(contact.current / current);
    check_error(problem.title + ", potential in equilibrium", potential.value, 1e-10);
    check_error(problem.title + ", current in equilibrium", flow.value, 1e-10);
  }
}

TEST_CASE("Rays conserve particles and energy", "[rays]") {
  for (Case problem : {clean_wedge(), clean_shard()}) {
    const bool is_warm = problem.material.temperature > 0;
    if (is_warm) problem.contacts[0].temperature = problem.material.temperature + 5;
    const std::vector<ContactReading> contacts = converged(problem).readings.contacts;
    double current = 0, heat = 0;
    for (const ContactReading& contact : contacts) current += contact.current, heat += contact.heat_current;
    check_error(problem.title + ", sum of currents", current / contacts[0].current, 1e-11);
    if (is_warm) check_error(problem.title + ", sum of heat", heat / contacts[0].heat_current, 1e-11);
  }
}

TEST_CASE("Rays that do not fit into the memory are traced again, to the same results", "[rays]") {
  const Case problem = clean_wedge();
  Plan plan = make_plan(problem);
  Outcome outcome;
  const auto run = [&] {
    Simulation simulation(plan, Communicator::self());
    outcome = finish(simulation);
  };
  // Once to count their steps, and once to store them.
  CHECK(tracings_in(run) == 2);
  const std::vector<ContactReading> kept = outcome.readings.contacts;
  plan.rays.step_bytes = 4e5;
  const int count = tracings_in(run);
  CHECK(count > 2 * outcome.progress.iterations);
  check_error("current, traced again", outcome.readings.contacts[0].current / kept[0].current - 1, 1e-10);
  check_error("voltage, traced again", outcome.readings.contacts[2].voltage / kept[2].voltage - 1, 1e-10);
}

TEST_CASE("A higher density of rays gives each of its narrower cells more steps", "[rays]") {
  Case channel = on_few_rays(box_of(gray(2, 1e-11, 4e-12), {1e-4, 1e-6}, {600, 6}));
  channel.walls = {{"rest", {}, 0}};
  const auto resolution = [&](double density) {
    channel.solver.ray_density = density;
    return make_plan(channel).rays;
  };
  const rays::Resolution usual = resolution(1), dense = resolution(4);
  REQUIRE(dense.cells >= 4 * usual.cells);
  CHECK(dense.steps / static_cast<double>(dense.cells) >
        1.5 * usual.steps / static_cast<double>(usual.cells));
}

TEST_CASE("A conductance matrix traces once", "[rays]") {
  Conductance found;
  const Plan plan = make_plan(conductance_case(clean_wedge()));
  CHECK(tracings_in([&] { found = find_conductance(plan, Communicator::self(), {}); }) == 2);
  CHECK(found.converged);
  CHECK(found.conductance.size() == 3);
}

TEST_CASE("Rays conserve particles and keep an equilibrium across cuts of every kind", "[rays]") {
  Case problem = clean_wedge();
  problem.contacts[0].transmission = 0.7;
  Case box = on_few_rays(box_of(semimetal(2, 1e-12), {1e-6, 5e-7}, {4, 2}));
  box.title = "junction";
  box.momentum.energies = 3;
  box.solver.ray_density = 0.005;
  box.contacts = {contact_on(Side::xmin, 1e-3), contact_on(Side::xmax)};
  box.walls = {{"rest", {}, 0.5}};
  box.drive.magnetic_field = 0.1;
  box.regions = {{"second", {}, {{5e-7, 1e-6}, {0, 5e-7}}, box.material}};
  box.regions[0].material.bands[0].effective_mass *= 2;
  box.interfaces = {{"joint", {{0, 1}}, {}, {}, 0.7, 0.8}};
  Case elliptic = box;
  elliptic.title = "junction of ellipses";
  elliptic.material.temperature = elliptic.regions[0].material.temperature = 0;
  elliptic.momentum.energies.reset();
  elliptic.regions[0].material.bands[0].masses = Vector3{0.1, 0.4, 0.2};
  for (Case divided : {problem, box, elliptic}) {
    const std::vector<ContactReading> contacts = converged(divided).readings.contacts;
    check_error(divided.title + ", sum of currents", contacts[1].current / contacts[0].current + 1, 1e-10);
    divided.contacts[1].voltage = 1e-3;
    Largest potential;
    for (const LocalState& cell : converged(divided).fields) potential.add(cell.potential / 1e-3 - 1);
    check_error(divided.title + ", potential in equilibrium", potential.value, 1e-9);
  }
}

TEST_CASE("Rays find the partners that the DUGKS does", "[rays]") {
  const std::vector<rays::Species> one{{1, 1, 4}, {1, -0.5, 2}, {1, 0.8, 1}};
  const std::vector<rays::Species> other{{1, 0.9, 1}, {1, 0.7, 3}, {1, -1, 6}};
  for (const double lateral : {0.1, 0.3, 0.55, 0.9}) {
    const auto in_channel = [lateral](const std::vector<rays::Species>& side) {
      std::vector<ChannelStates> states;
      states.reserve(side.size());
      for (int band = 0; band < 3; ++band)
        states.push_back({band, lateral < std::pow(side[band].momentum, 2) ? side[band].channels : 0});
      return states;
    };
    const std::vector<double> expected = partners_in_channel(in_channel(one), in_channel(other));
    for (const auto& [band, count] : in_channel(one)) {
      const rays::Partners partners(one.data(), other.data(), 3, band, lateral);
      for (int to = 0; to < 3; ++to)
        CHECK(std::abs(count * partners.in_band(to) - expected[3 * band + to]) < 1e-14);
    }
  }
}
