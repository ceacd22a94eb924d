// On triangles, tetrahedra and slanted walls the scheme keeps its order and its limits.
#include "support/sheets.hpp"

namespace fermiflux::testing {
namespace {

Case between_contacts(Case problem, double specularity) {
  const auto contact = [&](Side side, double voltage) {
    return problem.mesh_file ? contact_on_group(side, voltage) : contact_on(side, voltage);
  };
  problem.contacts = {contact(Side::xmin, 1e-3), contact(Side::xmax, 0)};
  problem.walls = {{"sides", {}, specularity}};
  return problem;
}

double current_in(const Case& problem) { return converged(problem).readings.contacts[0].current; }

/// Half a wave of potential between mirrors, some time after its start.
Case standing_wave(Case problem) {
  problem = at_zero_kelvin(until(4e-13, problem), 16);
  problem.drive.magnetic_field = 0;
  problem.walls = {{"sides", {}, 1}};
  problem.initial = {InitialShape::grating, 0, 1e-3, {}, {2e-6}};
  return problem;
}

}  // namespace

TEST_CASE("Triangles give second order", "[slow]") {
  for (const double conserving_time : {infinity, 1e-13}) {
    const Material material = gray(2, 1e-12, conserving_time);
    Case line = standing_wave(box_of(material, {1e-6}, {400}));
    line.probes = {{"third", {1e-6 / 3}}};
    const double amplitude = 2 * solve(line).readings.probes[0].state.potential;
    std::vector<double> errors;
    for (const int cells : {8, 16, 32}) {
      Simulation simulation(make_plan(standing_wave(on_grid(material, {cells, cells / 2}, {Shape::triangle},
                                                            brick({1e-6, 5e-7}), 0.2))),
                            Communicator::self());
      const std::vector<LocalState> fields = finish(simulation).fields;
      const Mesh& mesh = simulation.mesh();
      double square = 0;
      for (int cell = 0; cell < mesh.cell_count(); ++cell)
        square +=
            mesh.volumes[cell] *
            std::pow(fields[cell].potential / amplitude - std::cos(pi * mesh.centres[cell][0] / 1e-6), 2);
      errors.push_back(std::sqrt(square / 5e-13));
    }
    check_second_order(fmt::format("Wave on triangles, tau_mc = {}", conserving_time), errors);
  }
}

TEST_CASE("Triangles a thousand mean free paths wide give Ohm's law", "[slow]") {
  const Mapping quarter_ring = [](const Vector3& at) {
    return 1e-5 * std::pow(3, at[0]) * Vector3{std::cos(pi / 2 * at[1]), std::sin(pi / 2 * at[1]), 0};
  };
  const auto error_with = [&](int cells) {
    const Case ring = between_contacts(
        on_grid(gray(2, 1e-15), {3 * cells, 4 * cells}, {Shape::triangle}, quarter_ring, 0.2), 1);
    return current_in(at_zero_kelvin(ring, 8)) * sheet_resistance(1e-15) * std::log(3) / (pi / 2) / 1e-3 - 1;
  };
  const double coarse = error_with(4);
  const double fine = error_with(16);
  check_error("Ohmic quarter ring, 12 x 16", coarse, 1e-2);
  check_error("Ohmic quarter ring, 48 x 64", fine, 5e-3);
  CHECK(std::abs(fine) < std::abs(coarse) / 2);
}

TEST_CASE("Triangles many mean free paths wide give the viscous flow of a fine box", "[slow]") {
  const Material fluid = gray(2, infinity, 2e-15);
  const auto current = [](const Case& problem) {
    return current_in(at_zero_kelvin(between_contacts(problem, 0), 16));
  };
  const double on_triangles = current(on_grid(fluid, {32, 32}, {Shape::triangle}, brick({1e-6, 1e-6}), 0.2));
  check_error("Viscous channel on triangles",
              on_triangles / current(box_of(fluid, {1e-6, 1e-6}, {48, 96})) - 1, 1e-2);
}

TEST_CASE("A channel turned by 30 degrees carries the same current", "[slow]") {
  for (const double specularity : {0.0, 0.5, 1.0}) {
    for (const double conserving_time : {infinity, 1e-13}) {
      const auto current = [&](double turn) {
        const Case channel = on_grid(gray(2, 2e-12, conserving_time), {16, 10}, {Shape::quadrilateral},
                                     brick({3e-6, 1e-6}, turn));
        return current_in(at_zero_kelvin(between_contacts(channel, specularity), 64));
      };
      check_error(fmt::format("Turned channel, specularity {}, tau_mc = {}", specularity, conserving_time),
                  current(pi / 6) / current(0) - 1, 5e-3);
    }
  }
}

TEST_CASE("A slanted bar of any elements between mirrors carries the current of a slab", "[slow]") {
  const Material material = gray(3, 1e-13);
  const double expected = current_in(at_zero_kelvin(slab_of(material, 2e-6, 40, 1e-3), 4, 16)) * 1e-12;
  for (const Shape shape : {Shape::tetrahedron, Shape::pyramid, Shape::prism, Shape::hexahedron}) {
    const Case bar = on_grid(material, {5, 2, 2}, {shape}, brick({2e-6, 1e-6, 1e-6}, 0.4, 0.7), 0.1);
    check_error(fmt::format("Slanted bar, {} corners", corner_count(shape)),
                current_in(at_zero_kelvin(between_contacts(bar, 1), 8)) / expected - 1, 5e-3);
  }
}

TEST_CASE("Noise on irregular cells flies out and does not grow", "[slow]") {
  for (const Shape shape : {Shape::triangle, Shape::quadrilateral, Shape::tetrahedron, Shape::prism}) {
    const bool is_flat = dimension_of(shape) == 2;
    Case problem =
        on_grid(gray(is_flat ? 2 : 3, infinity), is_flat ? std::vector{14, 14} : std::vector{4, 4, 4},
                {shape}, brick({1e-6, 1e-6, is_flat ? 0 : 1e-6}, 0.1), is_flat ? 0.24 : 0.2);
    add_contact(problem, "all round", [](const Vector3&) { return true; });
    problem.initial.potential = 1;
    Largest left;
    for (const LocalState& cell : solve(until(8e-12, at_zero_kelvin(problem, 8))).fields)
      left.add(cell.potential);
    check_error(fmt::format("Left after 8 crossings, shape {}", static_cast<int>(shape)), left.value, 1e-6);
  }
}

TEST_CASE("A square with contacts at its corners has van der Pauw's resistance", "[slow]") {
  Case square = on_grid(gray(2, 1e-15), {40, 40}, {Shape::triangle}, brick({1e-5, 1e-5}), 0.2);
  for (const Vector3& corner : {Vector3{0, 0}, {1e-5, 0}, {1e-5, 1e-5}, {0, 1e-5}})
    add_contact(square, "corner", [&](const Vector3& at) { return norm(at - corner) < 1e-6; }).current = 0;
  square.walls = {{"edges", {}, 0}};
  // As in an experiment, the mean over the four turns of the wiring cancels the contacts' asymmetry.
  double resistance = 0;
  for (int turn = 0; turn < 4; ++turn) {
    Case wired = at_zero_kelvin(square, 8);
    std::rotate(wired.contacts.begin(), wired.contacts.begin() + turn, wired.contacts.end());
    wired.contacts[0].current = 1e-6;
    wired.contacts[1].current.reset();
    const std::vector<ContactReading> contacts = converged(wired).readings.contacts;
    resistance += (contacts[3].voltage - contacts[2].voltage) / 1e-6 / 4;
  }
  check_error("Van der Pauw", resistance / sheet_resistance(1e-15) / (std::log(2) / pi) - 1, 5e-3);
}

TEST_CASE("MC collisions lift a constriction above Sharvin's conductance", "[slow]") {
  constexpr double neck = 5e-7;
  const Mapping hourglass = [](const Vector3& at) {
    const double x = std::sinh(3 * (2 * at[0] - 1));
    return Vector3{0.2 * neck * x, neck * (at[1] - 0.5) * std::hypot(1, 0.5 * x), 0};
  };
  const auto relative_conductance = [&](double conserving_time) {
    const Case device = on_grid(gray(2, infinity, conserving_time), {24, 12}, {Shape::triangle}, hourglass);
    return current_in(at_zero_kelvin(between_contacts(device, 1), 32)) / 1e-3 / sharvin_conductance(neck);
  };
  check_error("Ballistic constriction", relative_conductance(infinity) - 1, 2e-2);
  const double viscous = relative_conductance(5e-14);
  print_figure(fmt::format("Viscous constriction: {:.2f} of Sharvin's conductance", viscous));
  CHECK(viscous > 1.5);
}

}  // namespace fermiflux::testing
