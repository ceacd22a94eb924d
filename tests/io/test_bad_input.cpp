#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"
#include "io/sample_case.hpp"
#include "support/catch.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

std::string refusal(const std::string& text, const Overrides& overrides = {}) {
  try {
    CaseFile::from_text(text, "case.toml", overrides);
  } catch (const InputError& error) {
    CHECK(error.key().empty());
    return error.what();
  }
  return "accepted";
}

/// The sample with one piece of its text replaced is refused at this "LINE: key".
void check_edit(const char* from, const char* to, const std::string& place, const char* cause) {
  CHECK_THAT(refusal(replaced(sample_text, from, to)),
             StartsWith("case.toml:" + place) && ContainsSubstring(cause));
}

void check_set(const Overrides& overrides, const std::string& key, const char* cause) {
  CHECK_THAT(refusal(sample_text, overrides),
             StartsWith("case.toml:") && ContainsSubstring(" " + key) && ContainsSubstring(cause));
}

/// One override is refused under its own key.
void check_set(const std::string& assignment, const char* cause) {
  check_set({assignment}, "--set " + assignment.substr(0, assignment.find('=')), cause);
}

}  // namespace

TEST_CASE("An unknown key is refused with the nearest known one", "[input]") {
  check_edit("temperature", "temprature", "4: material.temprature: unknown key", "did you mean temperature?");
  check_edit("cells", "Cells", "12: mesh.Cells", "did you mean cells?");
  check_edit("fermi_velocity", "velocity", "8: material.band.0.velocity", "did you mean fermi_velocity?");
  check_edit("[wall.", "[walls.", "19: walls", "did you mean wall?");
  check_set("solver.tolerence=1e-3", "did you mean tolerance?");
}

TEST_CASE("Units, ranges and types are checked", "[input]") {
  check_edit("\"5 ps\"", "5e-12", "9: material.band.0.tau_mr", "no unit");
  check_edit("\"10 um\"", "\"10 K\"", "11: mesh.size.1", "give a length");
  check_edit("specularity = 1", "specularity = 1.5", "20: wall.edges.specularity", "from 0 to 1, not 1.5");
  for (const char* value : {"nan", "inf", "-inf", "'inf V'"})
    check_set(std::string("contact.drain.voltage=") + value, "finite");
  for (const char* value : {"0", "1.01", "-1"})
    check_set(std::string("solver.cfl=") + value, "above 0 and at most 1");
  for (const char* value : {"3", "2001", "8.5"})
    check_set(std::string("momentum.energies=") + value, "4 to 2000");
  check_set("material.density=1e18 cm^-3", "per area");
  check_set("material.density=-1e12 cm^-2", "above 0");
  check_set("material.temperature=-4 K", "at least 0");
  check_set("material.dimension=1", "from 2 to 3");
  check_set("material.band=[]", "one or more");
  check_set("material.band.0.tau_mr=0", "above 0");
  check_set("material.band.0.tau_mr={value='1 ps', exponent=1}", "at: is missing");
  check_set("material.band.0.carrier=positron", R"("electron" or "hole")");
  check_set("contact.drain.temperature=0 K", "above 0");
  check_set("momentum.azimuthal=30", "multiple of 4");
  check_set({"material.dimension=3", "momentum.polar=7"}, "momentum.polar", "even");
  check_set("momentum.energy_window=2.9", "at least 3");
  check_set("solver.max_steps=1e30", "whole number");
  check_set("solver.cfl=true", "give a number");
  check_set("solver.cfl=[1]", "must be a number");
  check_set("solver=1", "must be a table");
  check_set("title=3", "in quotes");
}

TEST_CASE("Keys that are missing, doubled or beside the point are refused", "[input]") {
  check_edit("chemical_potential", "#", "2: material.chemical_potential: is missing", "or density");
  check_edit("tau_mr", "#", "6: material.band.0.tau_mr: is missing", "or mfp_mr");
  check_edit("tau_mr", "mfp_mr = '1 um'\ntau_mr", "9: material.band.0.mfp_mr", "not both");
  check_edit("on = \"xmax\"", "", "16: contact.drain.on: is missing", "\"xmin\"");
  check_edit("[[material.band]]", "[material.band]", "6: material.band", "[[material.band]]");
  check_edit("[probe.middle]", "[probe]", "22: probe.at", "[probe.NAME]");
  check_edit("[probe.middle]", "[probe.'']", "21: probe", "empty");
  CHECK(refusal("") == "case.toml: material: is missing; give this table");
  check_set({"material.density=1e12 cm^-2", "material.chemical_potential=0"}, "material.density", "not both");
  check_set("material.band.0.effective_mass=1", "only with dispersion = \"parabolic\"");
  check_set("contact.drain.waveform={shape='step'}", "transient");
  check_set("solver.end_time=1 ps", "only with mode = \"transient\"");
  check_set({"solver.mode=steady", "solver.end_time=1 ps"}, "solver.end_time", "applies only");
  check_set({"solver.mode=transient"}, "solver.end_time", "is missing");
  check_set("momentum.polar=8", "material.dimension = 3");
  check_set("initial.width=1 um", "only with shape = \"gaussian\"");
}

TEST_CASE("Geometry must fit the mesh and the material", "[input]") {
  check_edit("\"2.5 um\"", "\"5.1 um\"", "22: probe.middle.at", "x = 5.1 um is outside the mesh");
  check_set("probe.middle.at=[0, '-1 nm']", "outside the mesh");
  check_set("probe.middle.at=[0, 0, '1 nm']", "the mesh has no z axis");
  check_set("probe.middle.at=1 um", "[x, y, z]");
  check_set("mesh.size=['1 um', '1 um', '1 um']", "material of dimension 2");
  check_set("mesh.size=[]", "1 to 3");
  check_set("mesh.cells=[40]", "a list of 2");
  check_set("mesh.cells=[40, 0]", "from 1");
  check_set("mesh.cells=[65536, 32768]", "limit of 2147483647");
  check_set("mesh.cells=[4294967297, 1]", "to 2147483647");
  check_set("mesh.periodic=['z']", "no z axis");
  check_set("mesh.periodic=['y', 'y']", "twice");
  check_set("mesh.grading=0.5", "at least 1");
  check_set({"mesh.periodic=['y']", "mesh.grading=[2, 2]"}, "mesh.grading", "y is periodic");
  check_set("contact.drain.drift_velocity=[0, 0, '1 m/s']", "the material has no z axis");
  check_set("contact.drain.on=zmax", "no z axis");
  check_set("contact.drain.on=['xmax', 'xmax']", "twice");
  check_set("contact.drain.on=[]", "must be");
  check_set({"mesh.periodic=['x']"}, "contact.source.on", "mesh.periodic");
  check_set("contact.drain.span=['2 um', '1 um']", "lower end first");
  check_set("contact.drain.span=[[0, '1 um'], [0, '1 um']]", "must be a length");
  check_set({"mesh={size='1 um', cells=4}"}, "contact.source.span", "2D or 3D");
  check_set({"material.dimension=3", "mesh.size.2=1 um", "mesh.cells.2=4"}, "contact.source.span",
            "[[a, b], [c, d]]");
  check_set("wall.edges.span=[0, '1 um']", "needs the key on");
  check_set({"wall.more.specularity=0"}, "wall.more.on", "\"edges\" already takes");
  check_set("drive.electric_field=[0, '1 V/m']", "y, which is not periodic");
  check_set("drive.temperature_gradient=['1 K/m']", "x, which is not periodic");
}

TEST_CASE("States that cannot exist are refused", "[input]") {
  const std::string transient = "solver={mode='transient', end_time='1 ps'}";
  check_set("contact.drain.drift_velocity=['8e5 m/s', '7e5 m/s']", "fermi_velocity");
  check_set("initial.drift_velocity=['1e6 m/s']", "fermi_velocity");
  check_set("initial.temperature_change=-10 K", "down to 0 K");
  check_set("initial={shape='grating', wavelength=['1 um'], temperature_change='11 K'}", "down to -1 K");
  check_set("initial={shape='grating', wavelength=[0]}", "every axis");
  check_set("initial={shape='gaussian', width='1 um', centre=['1 m']}", "outside the mesh");
  check_set({transient, "contact.drain.temperature=25 K",
             "contact.drain.waveform={shape='sine', frequency='1 GHz'}"},
            "contact.drain.waveform", "down to -5 K");
  check_set({transient, "contact.drain.waveform={shape='pulse', duration='1 ps', rise_time='2 ps'}"},
            "contact.drain.waveform.rise_time", "longer than the pulse");
}

TEST_CASE("A drive along an axis that the mesh lacks needs linear response", "[input]") {
  check_set({"material.dimension=3", "drive.electric_field=[0, 0, '1 V/m']"}, "drive",
            "response = \"linear\"");
}

TEST_CASE("Malformed overrides are refused", "[input]") {
  check_set("mesh.cells", "KEY=VALUE");
  check_set("=1", "not valid");
  check_set("#=1", "not valid");
  check_set("material.band[0].edge=0", "material.band.0.tau_mr");
  check_set("material.band.edge=0", "index from 0");
  check_set("material.band.2.edge=0", "is a list of 1");
  check_set("material.band.0.tau_mr.exponent=1", "as a whole");
  check_set("mesh.size=[5 um, 10 um]", "shell");
  check_set("material.band.0.tau_mr={value=1 ps}", "shell");
  check_set({"title=\xFF"}, "--set", "UTF-8");
}

TEST_CASE("Slips in the syntax are shown with their line", "[input]") {
  check_edit("\"5 ps\"", "5 ps", "9: `tau_mr = 5 ps`", "in quotes");
  check_edit("\"5 ps\"", "\u201C5 ps\u201D", "9:", "straight quotes");
  check_edit("specularity = 1", "specularity = 0,5", "20:", "as in 0.5");
  check_edit("contact.drain", "contact.source", "16:", "not valid TOML");
}

TEST_CASE("Deep nesting is refused, but not its look-alikes in strings and comments", "[input]") {
  std::string chain;
  for (int i = 0; i < 200'000; ++i) chain += "a.";
  for (const std::string& text : {chain + "a = 1", "[" + chain + "a]", "a = " + std::string(200'000, '['),
                                  "b = { c = '''x'''', d = \"\\\"\", " + chain + "a = 1 }"}) {
    CHECK_THAT(refusal("\n" + text), StartsWith("case.toml:2:") && ContainsSubstring("nested"));
  }
  const std::string noise = std::string(50, '[') + std::string(50, '.');
  CHECK(refusal(replaced(sample_text, "\"Sheet\"", "\"\"\"\"\n" + noise + "\"\"\" # it's " + noise)) ==
        "accepted");
}
