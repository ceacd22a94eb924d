#include <fmt/format.h>

#include <cmath>
#include <random>
#include <utility>

#include "fermiflux/io/case_file.hpp"
#include "support/catch.hpp"

using namespace fermiflux;

namespace {

/// Every member, listed apart from the schema, with reals in hexadecimal.
class Dump {
 public:
  explicit Dump(const Case& c) {
    add(c.title, c.material.dimension, c.material.temperature, c.material.chemical_potential,
        c.material.density);
    for (const Band& b : c.material.bands) {
      add(b.dispersion, b.effective_mass, b.fermi_velocity, b.degeneracy, b.edge, b.carrier);
      for (const ScatteringLaw& s : {b.mr, b.mc}) add(s.is_mean_free_path, s.value, s.at, s.exponent);
    }
    add(c.mesh.dimension, c.mesh.size, c.mesh.cells, c.mesh.periodic, c.mesh.grading);
    add(c.momentum.energies, c.momentum.polar, c.momentum.azimuthal, c.momentum.energy_rule,
        c.momentum.energy_window);
    for (const Contact& t : c.contacts) {
      add(t.name, t.placement.sides, t.placement.span, t.voltage, t.temperature, t.drift_velocity);
      add(t.current, t.heat_current);
      add(t.waveform.shape, t.waveform.frequency, t.waveform.delay, t.waveform.duration,
          t.waveform.rise_time);
    }
    for (const Wall& w : c.walls) add(w.name, w.placement.sides, w.placement.span, w.specularity);
    add(c.drive.electric_field, c.drive.temperature_gradient, c.drive.magnetic_field);
    const InitialState& i = c.initial;
    add(i.shape, i.temperature_change, i.potential, i.drift_velocity, i.wavelength, i.centre, i.width);
    add(c.solver.mode, c.solver.response);
    add(c.solver.end_time, c.solver.cfl, c.solver.limiter, c.solver.tolerance, c.solver.max_steps);
    for (const Probe& p : c.probes) add(p.name, p.at);
    add(c.output.interval, c.output.checkpoint_interval);
  }

  std::string text;

 private:
  template <class... T>
  void add(const T&... values) {
    ((put(values), text += ' '), ...);
    text += '\n';
  }

  template <class T>
  void put(const std::optional<T>& value) {
    value ? put(*value) : put(std::string("unset"));
  }

  template <class T>
  void put(const T& value) {
    if constexpr (std::is_same_v<T, std::string>) {
      text += value;
    } else if constexpr (std::is_same_v<T, double>) {
      text += fmt::format("{:a}", value);
    } else if constexpr (std::is_scalar_v<T>) {
      text += std::to_string(static_cast<std::int64_t>(value));
    } else {
      for (const auto& item : value) add(item);
    }
  }
};

/// Valid cases that use every key, with reals of full length.
class RandomCases {
 public:
  Case next() {
    Case c;
    c.title = "\"Quotes\", \\, <a>\n\t\x7F \u00B5";
    c.material = material();
    c.mesh.dimension = 1 + below(c.material.dimension);
    for (int axis = 0; axis < c.mesh.dimension; ++axis) {
      c.mesh.size[axis] = real(1e-6);
      c.mesh.cells[axis] = 1 + below(1000);
      c.mesh.periodic[axis] = axis > 0 && flip();
      if (c.mesh.periodic[axis]) {
        c.drive.electric_field[axis] = real(1e4);
        c.drive.temperature_gradient[axis] = -real(1e7);
      } else {
        c.mesh.grading[axis] = 1 + real(9);
      }
    }
    if (flip()) c.momentum = {4 + below(99), {}, 4 + 4 * below(99), EnergyRule::trapezoid, 3 + real(20)};
    if (c.material.dimension == 3 && flip()) c.momentum.polar = 2 + 2 * below(99);
    c.solver.mode = Mode{below(2)};
    c.solver.cfl = real(1);
    c.solver.limiter = Limiter{below(2)};
    c.solver.tolerance = real(1e-3);
    c.solver.max_steps = static_cast<std::int64_t>(random_() / 2);
    if (c.solver.mode == Mode::transient) c.solver.end_time = real(1e-11);
    c.contacts = {contact("z.on", c), contact("a \"b\"", c)};
    if (flip()) c.contacts[0].current = std::exchange(c.contacts[0].voltage, 0);
    if (flip()) c.drive.magnetic_field = -below(2) * real(10) + 0.0;
    c.walls = {{"rest", {}, real(1)}, {"=1", placement(c.mesh), 0}};
    c.initial = initial(c);
    c.probes = {{"2", point(c.mesh)}, {"1", {}}};
    if (flip()) c.output = {real(1e-12), real(1e4)};
    return c;
  }

 private:
  int below(int limit) { return static_cast<int>(random_() % limit); }
  bool flip() { return below(2) == 0; }
  double real(double most) {
    return most * std::exp(-std::uniform_real_distribution<double>(0, 10)(random_));
  }

  Vector3 point(const Box& box) {
    Vector3 result{};
    for (int axis = 0; axis < box.dimension; ++axis) result[axis] = real(box.size[axis]);
    return result;
  }

  Vector3 drift(const Material& material) {
    return {-real(1), real(1), material.dimension == 3 ? real(1) : 0};
  }

  ScatteringLaw law() {
    return flip() ? ScatteringLaw{flip(), real(1e-9)}
                  : ScatteringLaw{flip(), real(1e-9), real(1e-18), -below(3) * 0.5 + 0.5};
  }

  Material material() {
    Material m{2 + below(2), 1 + real(1000), {}, {}, std::vector<Band>(1 + below(3))};
    (flip() ? m.chemical_potential : m.density) = flip() ? real(1e-18) : real(1e20);
    for (Band& band : m.bands) {
      band = {Dispersion{below(2)}, 1, 0, {}, real(8), -real(1e-19), Carrier{below(2)}, law(), {}};
      (band.dispersion == Dispersion::linear ? band.fermi_velocity : band.effective_mass) = 2 + real(1e6);
      if (flip()) band.mc = law();
    }
    return m;
  }

  Placement placement(const Box& box) {
    Placement p{flip() ? std::vector{Side::xmin} : std::vector{Side::xmax, Side::xmin}, {}};
    if (flip()) p.span.assign(box.dimension - 1, {real(1e-9), 1e-8 + real(1e-6)});
    return p;
  }

  Contact contact(const std::string& name, const Case& c) {
    Contact t{name, placement(c.mesh), -real(1), {}, drift(c.material), {}, {}, {}};
    if (flip()) (flip() ? t.temperature : t.heat_current) = real(1);
    const std::vector<Waveform> waves{{},
                                      {WaveShape::sine, real(1e12), real(1e-12)},
                                      {WaveShape::step, 0, real(1e-12), 0, real(1e-12)},
                                      {WaveShape::pulse, 0, real(1e-12), 1e-12 + real(1e-9), real(1e-12)}};
    if (c.solver.mode == Mode::transient) t.waveform = waves[below(4)];
    return t;
  }

  InitialState initial(const Case& c) {
    InitialState i{InitialShape{below(3)}, real(1), -real(1), drift(c.material)};
    if (i.shape != InitialShape::uniform) i.centre = point(c.mesh);
    if (i.shape == InitialShape::grating) i.wavelength = point(c.mesh);
    if (i.shape == InitialShape::gaussian) i.width = real(1e-6);
    return i;
  }

  std::mt19937_64 random_{5};
};

}  // namespace

TEST_CASE("Any case is written so that it reads back bit for bit", "[input]") {
  RandomCases cases;
  for (int trial = 0; trial < 200; ++trial) {
    const Case problem = cases.next();
    const std::string text = to_toml(problem);
    CAPTURE(text);
    REQUIRE(Dump(CaseFile::from_text(text, "written").problem()).text == Dump(problem).text);
    REQUIRE(problem_differences(text, problem).empty());
  }
}
