#include "fermiflux/core/strings.hpp"
#include "io/sample_case.hpp"
#include "support/catch.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

TEST_CASE("A case is read into SI units, with defaults", "[input]") {
  const Case problem = sample_case();
  CHECK(problem.title == "Sheet");
  CHECK(problem.material.chemical_potential == 10.8e-3 * si::elementary_charge);
  CHECK_FALSE(problem.material.density);
  const Band& band = problem.material.bands.at(0);
  CHECK(band.dispersion == Dispersion::linear);
  CHECK(band.degeneracy == 2);
  CHECK(band.mr.value == 5e-12);
  CHECK(band.mc.value == infinity);
  CHECK(problem.mesh.dimension == 2);
  CHECK(problem.mesh.size == Vector3{5e-6, 10e-6, 1});
  CHECK(problem.mesh.cells == std::array{40, 80, 1});
  CHECK(problem.contacts.at(0).placement.span.at(0) == std::array{4.5e-6, 5.5e-6});
  CHECK(problem.contacts.at(1).placement.sides == std::vector{Side::xmax});
  CHECK(problem.contacts.at(1).voltage == 1e-3);
  CHECK_FALSE(problem.contacts.at(1).temperature);
  CHECK(problem.walls.at(0).placement.sides.empty());
  CHECK_FALSE(problem.momentum.energies);
  CHECK(problem.solver.mode == Mode::steady);
}

TEST_CASE("Each word selects the enumerator of its name, in any letter case", "[input]") {
  const Case problem = sample_case(
      {"solver={mode='Transient', end_time='1 ps', limiter='NONE', response='nonlinear', method='march'}",
       "material.band.0.carrier=Hole", "momentum.energy_rule=trapezoid", "wall.edges.on=['YMax', 'ymin']",
       "contact.source.waveform={shape='pulse', duration='2 ps'}", "contact.drain.waveform.shape=step",
       "initial={shape='grating', wavelength=[0, '1 um']}"});
  CHECK(problem.solver.mode == Mode::transient);
  CHECK(problem.solver.limiter == Limiter::none);
  CHECK(problem.material.bands[0].carrier == Carrier::hole);
  CHECK(problem.momentum.energy_rule == EnergyRule::trapezoid);
  CHECK(problem.walls[0].placement.sides == std::vector{Side::ymax, Side::ymin});
  CHECK(problem.contacts[0].waveform.shape == WaveShape::pulse);
  CHECK(problem.contacts[1].waveform.shape == WaveShape::step);
  CHECK(problem.initial.shape == InitialShape::grating);
}

TEST_CASE("Names are any text and keep the order of the file", "[input]") {
  const Case problem = sample_case({R"(probe."a=\"b\".c".at=[0])", "probe.1.at=[0]"},
                                   "[probe.z]\nat = [0]\n[probe]\n'y.at' = { at = [0] }\nb.at = [0]\n");
  std::vector<std::string> names;
  for (const Probe& probe : problem.probes) names.push_back(probe.name);
  CHECK(names == std::vector<std::string>{"middle", "z", "y.at", "b", "a=\"b\".c", "1"});
  CHECK(problem.contacts.at(0).name == "source");
}

TEST_CASE("Short forms are filled in", "[input]") {
  CHECK(sample_case({"contact.drain.drift_velocity=['3 m/s']"}).contacts[1].drift_velocity ==
        Vector3{3, 0, 0});
  CHECK(sample_case({"mesh.grading=3"}).mesh.grading == Vector3{3, 3, 1});
  CHECK(sample_case({"mesh.grading=3", "mesh.periodic=y"}).mesh.grading == Vector3{3, 1, 1});
  CHECK(sample_case({"mesh.grading=[1, 2.5]"}).mesh.grading == Vector3{1, 2.5, 1});
  CHECK(sample_case({"solver.max_steps=1e18"}).solver.max_steps == 1'000'000'000'000'000'000);
  CHECK(sample_case({"solver.cfl=.5"}).solver.cfl == 0.5);
  CHECK(sample_case({"material.band.0.tau_mr=inf"}).material.bands[0].mr.value == infinity);
  CHECK(sample_case({"initial={shape='gaussian', width='1 um'}"}).initial.centre == Vector3{2.5e-6, 5e-6, 0});
  CHECK(sample_case({"initial={shape='grating', wavelength=['1 um']}"}).initial.centre == Vector3{});
  const Case line = sample_case({"mesh={size='3 um', cells=7}", "contact={}", "probe.middle.at=1 um"});
  CHECK(line.mesh.dimension == 1);
  CHECK(line.mesh.cells[0] == 7);
  CHECK(line.probes[0].at == Vector3{1e-6, 0, 0});
}

TEST_CASE("Overrides reach into lists and make tables", "[input]") {
  const Case problem = sample_case(
      {"mesh.cells=[8,16]", "mesh.cells.1 = 32", "title=a = b", "output.interval=1 ps",
       "material.band.0.tau_mr=50 ps", "material.band.1.dispersion=parabolic",
       "material.band.1.effective_mass=0.1", "material.band.1.tau_mr={value='1 ps', at='1 eV', exponent=0}",
       "material.band.1.tau_mr.exponent=-0.5", "contact.drain.drift_velocity.0=1 m/s",
       "contact.drain.drift_velocity.1=2 m/s"});
  CHECK(problem.mesh.cells == std::array{8, 32, 1});
  CHECK(problem.title == "a = b");
  CHECK(problem.output.interval == 1e-12);
  CHECK(problem.material.bands.at(0).mr.value == 50e-12);
  CHECK(problem.material.bands.at(1).mr.exponent == -0.5);
  CHECK(problem.contacts[1].drift_velocity == Vector3{1, 2, 0});
  CHECK(sample_case({"title=1\nmesh = 2"}).title == "1\nmesh = 2");
}

TEST_CASE("An override displaces the keys of the file that it rules out", "[input]") {
  const Case problem = sample_case(
      {"material.density=1e12 cm-2", "material.band.0.mfp_mr=1 um", "material.band.0.dispersion=parabolic",
       "material.band.0.effective_mass=0.1", "solver.mode=steady"},
      "[solver]\nmode = 'transient'\nend_time = '1 ps'\n");
  CHECK(problem.material.density == 1e16);
  CHECK_FALSE(problem.material.chemical_potential);
  CHECK(problem.material.bands[0].mr.is_mean_free_path);
  CHECK(problem.material.bands[0].mr.value == 1e-6);
  CHECK(problem.material.bands[0].fermi_velocity == 0);
  CHECK(problem.solver.end_time == 0);

  const Case back = CaseFile::from_text(to_toml(problem), "",
                                        {"material.chemical_potential=0", "material.band.0.tau_mr=1 s"})
                        .problem();
  CHECK_FALSE(back.material.density);
  CHECK_FALSE(back.material.bands[0].mr.is_mean_free_path);
}

TEST_CASE("A key is located at its line, or at the nearest one that encloses it", "[input]") {
  const CaseFile file =
      sample_file({"contact.drain.voltage=2 mV", "mesh.size.0=6 um", "momentum.azimuthal=8"},
                  "[contact.'source.2']\non = [\n'ymin',\n'ymax']\n");
  CHECK(file.locate("contact.source.span", "why") == "case.toml:15: contact.source.span: why");
  CHECK(file.locate("material.band.0.tau_mr", "why") == "case.toml:9: material.band.0.tau_mr: why");
  CHECK(file.locate("material.band.0.tau_mc", "why") == "case.toml:6: material.band.0.tau_mc: why");
  CHECK(file.locate("contact.drain.span", "why") == "case.toml:16: contact.drain.span: why");
  CHECK(file.locate("contact.source.2.on.1", "why") == "case.toml:26: contact.\"source.2\".on.1: why");
  CHECK(file.locate("contact.drain.voltage", "why") == "case.toml: --set contact.drain.voltage: why");
  CHECK(file.locate("mesh.size", "why") == "case.toml: --set mesh.size: why");
  CHECK(file.locate("momentum.azimuthal", "why") == "case.toml: --set momentum.azimuthal: why");
  CHECK(file.locate("solver.cfl", "why") == "case.toml: solver.cfl: why");
  CHECK(file.locate("", "why") == "case.toml: why");
}

TEST_CASE("Differences name each key with both values", "[input]") {
  using Lines = std::vector<std::string>;
  const std::string transient = "[solver]\nmode = 'transient'\nend_time = '1 ps'\n";
  const std::string saved = to_toml(sample_case({}, transient));
  const auto after = [&](const Overrides& overrides) {
    return problem_differences(saved, sample_case(overrides, transient));
  };
  CHECK(after({"title=Other", "solver.end_time=2 ps", "solver.tolerance=1e-9", "solver.max_steps=5",
               "output.interval=1 fs", "probe={}", "mesh.size=['5000 nm', '0.01 mm']"})
            .empty());
  CHECK(after({"mesh.cells.0=41", "material.band.0.tau_mr=5.000000000000001 ps"}) ==
        Lines{R"(material.band.0.tau_mr was "5 ps" and is now "5.000000000000001 ps")",
              "mesh.cells was [40, 80] and is now [41, 80]"});
  CHECK(after({"momentum.energies=8", "contact.drain.waveform.shape=step"}).size() == 4);
  CHECK(after({"wall={}"}) == Lines{"wall was [edges] and is now []"});
  CHECK(after({"contact.gate.on=ymin"}) ==
        Lines{"contact was [source, drain] and is now [source, drain, gate]"});

  Case swapped = sample_case({}, transient);
  std::swap(swapped.contacts[0], swapped.contacts[1]);
  CHECK(problem_differences(saved, swapped) ==
        Lines{"contact was [source, drain] and is now [drain, source]"});
  CHECK_THROWS_WITH(problem_differences(replaced(saved, "cells", "cels"), swapped),
                    StartsWith("the saved case:"));
}
