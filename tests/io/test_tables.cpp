#include <fmt/format.h>

#include <cmath>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/input/table_file.hpp"
#include "fermiflux/physics/band.hpp"
#include "io/damage.hpp"
#include "io/sample_tables.hpp"
#include "support/catch.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

using Units = std::vector<std::string>;

std::string outcome(const std::string& text, const Units& units = {}) {
  try {
    std::string rows;
    for (const auto& row :
         input::read_columns({"a.csv", text, units}, quantities::wave_number, quantities::energy).rows)
      rows += fmt::format("{:.9g} {:.9g}; ", row.x / 1e9, row.y / mev);
    return rows;
  } catch (const InputError& error) {
    return error.what();
  }
}

}  // namespace

TEST_CASE("A table reads the same however it was saved", "[tables]") {
  const std::string expected = "0 0; 0.5 1.25; 1 5; ";
  for (const char* text : {
           "k (1/nm),E (meV)\n0,0\n0.5,1.25\n1,5",
           "sep=;\nk [nm^-1];E [meV];;\n0;0;;\n0,5;1,25;;\n;;;\n1;5,0;;\n;;;\n",
           "k / nm-1\tE / meV\n0\t0\n0,5\t1,25\n1\t5\n",
           "\"GaAs, \"\"run\"\" 3\nat 4 K\"\n\n\"k\n(1/nm)\",E(k) (meV)\n0,0\n0.5,1.25\n1,5\nEnd\n",
           "k (1/nm),E (meV)\n---,---\n\"0\",\"0\"\n\"0,5\",\"1,25\"\n1,5\n",
           "# a \"band\n# k (1/nm)  E (eV)\n  0  0\n 5E-1\t+1.25D-3 # note\n# pause\n 1  5e-3\n",
           "# k (1/nm), E (meV)\n0 0\n0.5 1.25\n1 5\n",
           ",energy_meV,note,k_per_nm,v (m/s)\n0,0,edge,0,0\n1,1.25,,0.5,7\n2,5,top,1,9\n",
           "Temperature,300\nk,E\n1/\u00C5,\u00B5eV\n0 , 0\n0.05 , 1250\n0.1 , 5000\n",
           "k (10^9 1/m),E (1e-3 eV)\n0.0-100,0\n5.0d-01,1.25d0\n1,5\n",
           "k (1/A),E (meV)\n0,0\n0.05,1.25\n0.1,5\n",
           "# wave number (1/nm)   band energy (meV)\n0 0\n0.5 1.25\n1 5\n",
           "k / (1/nm),E in meV\n# made today, by hand\n0,0\n0.5,1.25\n1,5\n",
       }) {
    CAPTURE(text);
    CHECK(outcome(text) == expected);
  }
  CHECK(outcome("0,0\n0.5,1.25\n1,5\n", {"1/nm", "meV"}) == expected);
  CHECK(outcome("k (m),E (eV)\n0,0\n0.25,1.25\n0.5,5\n", {"2 1/nm", "meV"}) == expected);
  CHECK(outcome("k,E1 (meV),E2 (meV)\n0,1,0\n0.5,1,1.25\n1,1,5\n", {"1/nm", "", "meV"}) == expected);
}

TEST_CASE("A table that leaves room for doubt is refused with its line", "[tables]") {
  const std::vector<std::array<const char*, 2>> faults{
      {"k,E\n0,0\n1,5\n", ":1: column 1, \"k\", lacks the unit of a wave number"},
      {"# Band in meV, k in 1/nm\n# k,E\n0,0\n1,5\n", "lacks the unit"},
      {"k (1/nm),E (MEV)\n0,0\n1,5\n", "lacks the unit of an energy"},
      {"a,b\n0,0\n1,5\n", "no column has the unit of a wave number"},
      {"k (2pi/a),q (1/nm),E (meV)\n0,0,0\n1,2,5\n", "column 1, \"k (2pi/a)\", lacks the unit"},
      {"band,k (1/nm),E (meV)\n1,0,0\n1,1,5\n2,0,0\n2,1,6\n", ":4: this row repeats line 2 with another"},
      {"k/2pi (1/nm),E (meV)\n0,0\n1,5\n", "lacks the unit of a wave number"},
      {"k (1/nm),A (eV),B (eV)\n0,0,0\n1,5,6\n", "columns 2 and 3 both hold an energy"},
      {"k (1/nm),E (meV)\n0,0\n0,5,1,25\n", ":3: there are more numbers than the 2 columns"},
      {"k (1/nm),E (meV)\n0,O\n1,5\n2,9\n", ":2: \"O\" in column 2 is not a number"},
      {"k (1/nm),E (meV)\n#DIV/0!,0\n1,5\n2,9\n", ":2: \"#DIV/0!\" in column 1"},
      {"k (1/nm),E (meV)\n0,0\n1,5\n2", ":4: column 2 is empty"},
      {"k (1/nm),E (meV)\n0,0\n1,5\nsecond,band\n0,9\n", ":4: \"second\" in column 1"},
      {"k (1/nm);E (meV)\n0;0\n0,5;1.250\n", "mix points and commas"},
      {"k (1/nm),E (meV)\n0,0\n1,\"1,250\"\n", ":3: \"1,250\" may have a decimal mark or a separator"},
      {"k (1/nm),E (meV)\n", "no row has two numbers"},
  };
  for (const auto& [text, cause] : faults)
    CHECK_THAT(outcome(text), StartsWith("a.csv:") && ContainsSubstring(cause));

  CHECK_THROWS_WITH(band_of("0,0\n1,5\n2,4\n3,9\n"), StartsWith("a.csv:4: the energy turns back"));
  CHECK_THROWS_WITH(band_of("0,0\n1,0\n2,4\n"), StartsWith("a.csv:3: the energy is the same"));
  CHECK_THROWS_WITH(band_of("0,0\n1,5\n2,20\n0,0\n1,15\n2,60\n"),
                    ContainsSubstring("differ too much in energy"));
  CHECK_THROWS_WITH(band_of("1,-5\n2,3\n"), ContainsSubstring("without a row at wave number 0"));
  CHECK_THROWS_WITH(band_of("0,0\n1,nan\n"), StartsWith("a.csv:3: an energy of nan"));
  CHECK_THROWS_WITH(band_of("0,0\n0,0\n"), ContainsSubstring("at least two rows"));
  CHECK_THROWS_WITH(law_of("1,1\n2,0\n"), StartsWith("a.csv:3: a time must be above 0"));
  CHECK_THROWS_WITH(law_of("-1,1\n2,1\n"), StartsWith("a.csv:2: the energy is negative"));
}

TEST_CASE("Parabolas and lines are exact from any rows, right down to the edge", "[tables]") {
  const Function line = [](double k) { return 658.2 * k; };
  for (const Function& energy : {Function(parabola), line}) {
    for (const int rows : {3, 4, 11, 400}) {
      CAPTURE(rows);
      CHECK(band_error(band_of(rows_of(energy, 0, 1, rows)), energy, 1e-7, 0.999) < 1e-9);
      CHECK(band_error(band_of(rows_of(energy, 1, 0.01, rows)), energy, 1e-7, 0.999) < 1e-9);
    }
  }
}

TEST_CASE("Rows rounded to six digits keep the speed smooth, however close they are", "[tables]") {
  for (const int rows : {12, 300, 5000})
    CHECK(band_error(band_of(rows_of(parabola, 0, 1, rows, 6)), parabola, 1e-4, 0.95) < 3e-4);
}

TEST_CASE("Other bands converge fast, and keep their fine features", "[tables]") {
  const Function kane = [](double k) { return 2 * parabola(k) / (1 + std::sqrt(1 + 4e-3 * parabola(k))); };
  const double coarse = band_error(band_of(rows_of(kane, 0, 1, 11)), kane, 0.1, 0.9);
  CHECK(coarse < 3e-3);
  CHECK(band_error(band_of(rows_of(kane, 0, 1, 21)), kane, 0.1, 0.9) < coarse / 8);
  const Function kinked = [](double k) { return 500 * k + 2 * std::tanh((k - 0.7) / 0.01) + 2; };
  CHECK(band_error(band_of(rows_of(kinked, 0, 1, 2001)), kinked, 0.1, 0.9) < 0.01);
}

TEST_CASE("Times reproduce power laws, reach their value at the edge, and never overshoot", "[tables]") {
  Largest power_error;
  Largest smooth_error;
  const Function smooth = [](double energy) { return 3 / (1 + energy / 50); };
  for (const double exponent : {-1.5, -0.5, 0.0, 0.5, 2.0}) {
    const Function power = [=](double energy) { return 3 * std::pow(energy, exponent); };
    const ScatteringLaw law = law_of(rows_of(power, 0, 100, 4));
    for (const double energy : {1e-4, 1.0, 40.0, 99.0, 130.0})
      power_error.add(picoseconds(law, energy) / power(energy) - 1);
  }
  CHECK(power_error.value < 1e-10);

  const ScatteringLaw falling = law_of(rows_of(smooth, 100, 0, 21));
  const ScatteringLaw step = law_of("0,10\n10,10\n35,10\n36,0.01\n50,0.01\n100,0.01\n");
  double before = 10;
  for (int i = 0; i <= 1000; ++i) {
    smooth_error.add(picoseconds(falling, 0.1 * i) / smooth(0.1 * i) - 1);
    const double time = picoseconds(step, 0.1 * i);
    REQUIRE((time <= before * (1 + 1e-12) && time > 0.00999));
    before = time;
  }
  CHECK(smooth_error.value < 2e-3);
}

TEST_CASE("Tables must cover the carriers, and stay finite beyond", "[tables]") {
  Case problem;
  Band& band = problem.material.bands.emplace_back(band_of(rows_of(parabola, 0, 1, 5)));
  band.mc = law_of("2,1\n400,3\n");
  const auto fault = [&](double lowest, double highest) -> std::string {
    try {
      require_tables_cover(problem, lowest * mev, highest * mev);
    } catch (const InputError& error) {
      return error.key();
    }
    return "";
  };
  CHECK(fault(400, 400).empty());
  CHECK(fault(-300, 300).empty());
  CHECK(fault(-5, -5).empty());
  CHECK(fault(1, 1) == "material.band.0.tau_mc.file");
  CHECK(fault(0, 401) == "material.band.0.tau_mc.file");
  CHECK(fault(0, 600) == "material.band.0.file");
  band.carrier = Carrier::hole;
  CHECK(fault(-300, 900).empty());
  CHECK(fault(-600, 0) == "material.band.0.file");
  problem.material.temperature = 1000;
  CHECK(fault(2000, 3000) == "material.band.0.file");

  for (const double energy : {1e-20 * mev, 1e7 * mev}) {
    CHECK(std::isnormal(density_of_states(band, 3, energy)));
    CHECK(std::isnormal(scattering_rate(band, band.mc, energy)));
  }
}

TEST_CASE("Damage to a table gives a refusal or a band whose carriers move", "[tables]") {
  int accepted = 0;
  int refused = 0;
  testing::for_each_damage(rows_of(parabola, 0, 1, 30, 6), [&](const std::string& rows) {
    try {
      const Band band = band_of(rows);
      for (int i = 1; i < 20; ++i)
        REQUIRE(std::isnormal(std::sqrt(speed(band, band.table->highest * i / 17))));
      ++accepted;
    } catch (const InputError&) {
      ++refused;
    }
  });
  CHECK(accepted > 0);
  CHECK(refused > 0);
}
