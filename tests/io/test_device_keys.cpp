// The keys for mesh files, tables, given currents and the magnetic field.
#include <fstream>

#include "fermiflux/core/curve.hpp"
#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/text_file.hpp"
#include "fermiflux/physics/band.hpp"
#include "io/sample_case.hpp"
#include "support/catch.hpp"
#include "support/scratch_directory.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;
namespace fs = std::filesystem;

namespace {

using Lines = std::vector<std::string>;

constexpr const char* device_text = R"([material]
dimension = 2
temperature = "10 K"
chemical_potential = "20 meV"
[[material.band]]
dispersion = "table"
file = "band.csv"
tau_mr = { file = "times.csv" }
tau_mc = { file = "times.csv" }
[mesh]
file = "my sheet.msh"
unit = "um"
[contact.source]
on = "Source"
[wall.rest]
)";

/// A case with its files, in a folder of an awkward name.
class Device {
 public:
  Device() {
    fs::create_directory(folder);
    write("case.toml", device_text);
    write("my sheet.msh", read_file(FERMIFLUX_SOURCE_DIR "/tests/io/meshes/sheet_22_text.msh", 10'000));
    write("band.csv", "k (1/nm),E (meV)\n0,5\n0.5,30\n1,105\n");
    write("times.csv", "E (meV),tau_mc (ps),tau_mr (ps)\n0,1,4\n100,1,4\n");
  }

  void write(const char* name, const std::string& text) const { std::ofstream(folder / name) << text; }
  void edit(const char* name, const char* from, const char* to) const {
    write(name, replaced(read_file(folder / name, 10'000), from, to));
  }
  [[nodiscard]] Case read(const Overrides& overrides = {}) const {
    return CaseFile(folder / "case.toml", overrides).problem();
  }
  void check_refusal(const Overrides& overrides, const std::string& cause) const {
    CHECK_THROWS_WITH(read(overrides), ContainsSubstring(cause));
  }

  ScratchDirectory scratch;
  fs::path folder = scratch.path() / "mes donn\u00E9es";
};

}  // namespace

TEST_CASE("A mesh file gives the box around it, and needs its unit", "[input]") {
  const Device device;
  const Case problem = device.read({"initial={shape='gaussian', width='1 um'}", "mesh.unit=0.5 m"});
  CHECK(problem.mesh.dimension == 2);
  CHECK(problem.mesh.size == Vector3{1, 0.5, 1});
  CHECK(problem.initial.centre == Vector3{1, 1.25, 0});
  CHECK(device.read({"mesh.unit=\u00B5m"}).mesh_file.value().unit == 1e-6);
  CHECK_FALSE(device.read({"mesh.size=['1 um']", "mesh.cells=[4]", "contact.source.on=xmin"}).mesh_file);

  device.check_refusal({"mesh={file='my sheet.msh'}"}, "mesh.unit: is missing");
  device.check_refusal({"mesh.unit=ps"}, "of another kind");
  device.check_refusal({"mesh.cells=[4, 4]"}, "applies only with size");
  device.check_refusal({"contact.source.span=[0, '1 um']"}, "only on a 2D or 3D box");
  device.check_refusal({"drive.electric_field=['1 V/m']"}, "driven through contacts");
  device.check_refusal({"initial={shape='gaussian', width='1 um', centre=[0, 0]}"}, "from 1 um to 3 um");
  device.check_refusal({"mesh.file=" FERMIFLUX_SOURCE_DIR "/tests/io/meshes/solid_41_binary.msh"},
                       "a 3D mesh cannot hold");
  CHECK_THROWS_WITH(sample_case({"mesh.unit=um"}), ContainsSubstring("applies only with file"));
}

TEST_CASE("A path that is not found gets advice", "[input]") {
  const Device device;
  device.write("new.geo", "");
  device.check_refusal({"mesh.file=meshes\\my sheet.msh"}, "with / in place of \\");
  device.check_refusal({R"(mesh.file="meshes\new.msh")"}, "with / in place of \\");
  device.check_refusal({"material.band.0.file=Band.CSV"}, "did you mean band.csv?");
  device.check_refusal({"mesh.file=new.msh"}, "make it from new.geo");
  device.check_refusal({"mesh.file=none.msh"}, "starts at the case file's folder");
  device.edit("case.toml", "my sheet", "meshes\\sheet");
  device.check_refusal({}, "with / in place of \\");
}

TEST_CASE("Groups go by name, in any letter case, or by number", "[input]") {
  const Device device;
  const auto groups = [&](const std::string& on) {
    return device.read({"contact.source.on=" + on}).contacts[0].placement.groups;
  };
  CHECK(groups("SOURCE") == std::vector{0});
  CHECK(groups("[70, 'drain \u00E9', '5']") == std::vector{3, 1, 2});
  device.check_refusal(
      {"contact.source.on=xmin"},
      "the mesh has no Physical Curve \"xmin\". The groups found are Physical Point \"corner\" (1); "
      "Physical Curve \"Source\" (1), \"drain \u00E9\" (2), \"ends\" (5), 70; Physical Surface \"sheet\" "
      "(8)");
  device.check_refusal({"wall.rest.on=sheet"}, "is a Physical Surface, but a boundary of this 2D mesh is a");
  device.check_refusal({"wall.rest.on=[5, 'ends']"}, "listed twice");
  device.check_refusal({"wall.more.specularity=1"}, "already takes every unclaimed face");
  device.edit("my sheet.msh", "\"ends\"", "\"source\"");
  CHECK(groups("source") == std::vector{2});
  device.check_refusal({"wall.rest.on=SOURCE"}, "spell it exactly");
  device.edit("my sheet.msh", "0 1 \"corner\"", "1 33 \"hollow\"");
  device.check_refusal({"wall.rest.on=hollow"}, "no elements in this group");
}

TEST_CASE("A band's table gives its edge and its direction", "[input]") {
  const Device device;
  const auto band = [&](const Overrides& overrides) { return device.read(overrides).material.bands[0]; };
  const Band electrons = band({});
  CHECK(electrons.edge / mev == Approx(5));
  CHECK(momentum(electrons, 25 * mev) / si::hbar == Approx(0.5e9));
  CHECK(scattering_rate(electrons, electrons.mr, mev) == Approx(0.25e12));
  CHECK(scattering_rate(electrons, electrons.mc, mev) == Approx(1e12));
  CHECK(band({"material.band.0.edge=0"}).edge == 0);
  device.check_refusal({"contact.source.drift_velocity=['4e5 m/s']"}, "below 303853 m/s");
  device.check_refusal({"material.band.0.carrier=hole"}, "edge: is missing");
  device.check_refusal({"material.band.0.units=['1/nm', 'mev']"}, "letter case matters");

  device.write("band.csv", "k (1/nm),E (meV),l (um)\n0,30,1\n0.5,5,2\n1,-70,4\n");
  device.check_refusal({}, "carrier: must be \"hole\"");
  const Band holes = band({"material.band.0.carrier=hole", "material.band.0.mfp_mr={file='./band.csv'}"});
  CHECK(holes.edge / mev == Approx(30));
  CHECK(momentum(holes, 25 * mev) / si::hbar == Approx(0.5e9));
  CHECK(speed(holes, 50 * mev) / scattering_rate(holes, holes.mr, 50 * mev) * 1e6 == Approx(std::sqrt(8.0)));
}

TEST_CASE("A saved case lets its files move, but not change", "[input]") {
  Device device;
  const Overrides more{"wall.rest.on=[70, 2]", "material.band.0.tau_mc.units=['meV', '', 'ps']"};
  const std::string saved = to_toml(device.read(more));
  CHECK(to_toml(CaseFile::from_text(saved, "elsewhere/printed.toml").problem()) == saved);

  fs::rename(device.folder, device.scratch.path() / "moved");
  device.folder = device.scratch.path() / "moved";
  device.edit("band.csv", ",", "; ");
  CHECK(problem_differences(saved, device.read(more)).empty());
  CHECK(problem_differences(saved, device.read({more[1]})) ==
        Lines{"wall.rest.on was [70, \"drain \u00E9\"] and is now not set"});
  CHECK(problem_differences(saved, sample_case()).at(0) == "material.band.0.file was set and is now not set");
  CHECK_THAT(problem_differences(to_toml(sample_case()), device.read()).back(),
             StartsWith("mesh.file was not set"));

  device.edit("times.csv", "100,1,4", "100,2,4");
  CHECK(problem_differences(saved, device.read(more)).empty());
  device.edit("band.csv", "105", "106");
  device.edit("my sheet.msh", "14 1.5 2.5", "14 1.5 2.6");
  const Lines lines = problem_differences(saved, device.read(more));
  REQUIRE(lines.size() == 2);
  CHECK_THAT(lines[0], StartsWith("material.band.0.file had other contents"));
  CHECK_THAT(lines[1], StartsWith("mesh.file had other contents") && ContainsSubstring("my sheet.msh"));
}

TEST_CASE("Currents count per metre of the axes that the mesh lacks", "[input]") {
  const Contact drain =
      sample_case({"contact.drain.current=-2 uA", "contact.drain.heat_current=0"}).contacts[1];
  CHECK(drain.current == -2e-6);
  CHECK(drain.heat_current == 0.0);
  CHECK(drain.voltage == 0);
  CHECK(
      sample_case({"material.dimension=3", "contact.drain.heat_current=3 nW/um"}).contacts[1].heat_current ==
      3e-3);
  CHECK_THROWS_WITH(
      sample_case({"material.dimension=3", "contact.drain.current=1 uA"}),
      ContainsSubstring("\"1 A/m\". The material is 3D and the mesh 2D, so the device is uniform"));
  CHECK_THROWS_WITH(sample_case({"contact.drain.current=0", "contact.drain.voltage=0"}),
                    ContainsSubstring("not both"));
  CHECK_THROWS_WITH(sample_case({"material.temperature=0", "contact.drain.heat_current=0"}),
                    ContainsSubstring("only above 0 K"));
}

TEST_CASE("Without a given voltage, the currents must sum to zero at all times", "[input]") {
  const std::string transient = "[solver]\nmode = 'transient'\nend_time = '1 ps'\n";
  Overrides overrides{"contact.source.current=0.3 uA", "contact.drain.current=-0.1 uA"};
  CHECK_THROWS_WITH(sample_case(overrides), ContainsSubstring("sum to 2e-07 A"));
  overrides.emplace_back("contact.third={on='ymin', current='-0.2 uA'}");
  overrides.emplace_back("contact.probe={on='ymax', current=0, waveform={shape='step', delay='1 fs'}}");
  CHECK_NOTHROW(sample_case(overrides, transient));
  overrides.emplace_back("contact.third.waveform={shape='sine', frequency='1 GHz'}");
  CHECK_THROWS_WITH(sample_case(overrides, transient), ContainsSubstring("those with this waveform"));
}

TEST_CASE("The magnetic field points along z", "[input]") {
  CHECK(sample_case({"drive.magnetic_field=-250 mT"}).drive.magnetic_field == -0.25);
  CHECK(sample_case({"drive.magnetic_field=[0, 0, '2 T']"}).drive.magnetic_field == 2.0);
  CHECK_THROWS_WITH(sample_case({"drive.magnetic_field=['2 T']"}), ContainsSubstring("must point along z"));
  CHECK_THROWS_WITH(sample_case({"drive.magnetic_field=2"}), ContainsSubstring("no unit"));
}
