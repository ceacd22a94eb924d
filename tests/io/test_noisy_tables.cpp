// Rounded, scattered and repeated rows, and what lies beyond them.
#include <fstream>
#include <random>

#include "fermiflux/core/strings.hpp"
#include "io/sample_tables.hpp"
#include "support/catch.hpp"
#include "support/scratch_directory.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

double kane_band(double k) { return 2 * parabola(k) / (1 + std::sqrt(1 + 4e-3 * parabola(k))); }

/// Energies in steps of 0.1 meV by default, as four decimals of an electronvolt are.
std::string rounded_rows(const Function& energy, double from, double to, int rows, int decimals = 1) {
  std::string text;
  for (int i = 0; i < rows; ++i) {
    const double k = from + (to - from) * i / (rows - 1);
    text += fmt::format("{:.4f},{:.{}f}\n", k, energy(k), decimals);
  }
  return text;
}

/// Times a factor that is uniform within 1 +- share.
Function scattered(const Function& y, double share) {
  return [=, random = std::mt19937(1)](double x) mutable {
    return y(x) * (1 + share * (2 * static_cast<double>(random()) / std::mt19937::max() - 1));
  };
}

/// The sample case with its band, or with its U time, from these rows.
Case case_with_table(const std::string& text, const std::string& key, Overrides overrides = {}) {
  const ScratchDirectory scratch;
  const std::string path = (scratch.path() / "a.csv").string();
  std::ofstream(path) << text;
  if (key == "file") overrides.emplace_back("material.band.0.dispersion=table");
  overrides.push_back(fmt::format("material.band.0.{}='{}'", key, path));
  return sample_case(overrides);
}

}  // namespace

TEST_CASE("Beyond its rows, a time stays near their range", "[tables]") {
  for (const double energy : {1e-9, 0.1, 1.9, 801.0, 1e6}) {
    CAPTURE(energy);
    for (const char* rows : {"2,100\n2.02,95\n5,100\n799,95\n800,100\n", "2,95\n2.02,100\n"})
      CHECK_THAT(picoseconds(law_of(rows), energy), WithinAbs(97.5, 8));
    const double steep = picoseconds(law_of("2,1000\n4,100\n700,100\n800,10\n"), energy);
    CHECK((steep > 4.999 && steep < 2000.1));
  }
}

TEST_CASE("Scattered and repeated times are averaged, and keep their threshold", "[tables]") {
  CHECK(picoseconds(law_of("1,1\n1,3\n9,2\n9,1\n9,3\n"), 4) == Approx(2));
  const Function time = [](double energy) { return (energy < 60 ? 5 : 1) / std::sqrt(energy); };
  const ScatteringLaw law = law_of(rows_of(scattered(time, 0.6), 0.1, 300, 20'000));
  Largest error;
  double mean = 0;
  for (int step = 1; step < 30; ++step) {
    const double energy = 10.0 * step + 5;
    error.add(picoseconds(law, energy) / time(energy) - 1);
    mean += picoseconds(law, energy) / time(energy) / 29;
  }
  CHECK(error.value < 0.1);              // Three standard errors of a hundred rows, each 35% off.
  CHECK_THAT(mean, WithinAbs(1, 0.01));  // The mean of the logarithms would be 7% low.
  const ScatteringLaw peak = law_of("1,1\n2,1\n3,1\n4,1\n5,9\n6,1\n7,1\n8,1\n9,1\n10,1\n");
  CHECK(picoseconds(peak, 5) == Approx(9));
}

TEST_CASE("A band is fitted within its rounding and scatter", "[tables]") {
  const Function line = [](double k) { return 658.2 * k; };
  for (const int rows : {40, 300, 3000}) {
    CAPTURE(rows);
    CHECK(band_error(band_of(rounded_rows(parabola, 0, 1.0371, rows)), parabola, 1e-4, 0.95) < 1e-3);
    CHECK(band_error(band_of(rounded_rows(line, 0, 1.0371, rows)), line, 1e-4, 0.95) < 1e-3);
    CHECK(band_error(band_of(rounded_rows(kane_band, 0, 1.0371, rows)), kane_band, 0.2, 0.95) < 3e-3);
  }
  CHECK(band_error(band_of(rows_of(scattered(parabola, 0.05), 0, 1, 2000)), parabola, 0.05, 0.95) < 0.01);
  const std::string slip = replaced(rounded_rows(parabola, 0, 1, 101), "0.5000,142.2", "0.5000,124.2");
  CHECK_THROWS_WITH(band_of(slip), StartsWith("a.csv:52: the energy turns back"));
}

TEST_CASE("A cut through the centre is folded, with or without a row there", "[tables]") {
  const Function raised = [](double k) { return 5500 + parabola(k); };
  for (const int rows : {7, 8, 100, 101}) {
    for (const double from : {-1.0, -0.37}) {
      CAPTURE(rows, from);
      const Band band = band_of(rows_of(raised, from, 1, rows));
      CHECK_THAT(band.table->edge / mev, WithinAbs(5500, 1e-6));
      CHECK(band_error(band, parabola, 1e-3, 0.95) < 1e-6);
    }
  }
}

TEST_CASE("Rounding and scatter draw a warning only where they matter", "[tables]") {
  const auto warnings = [](const std::string& rows, const char* level) {
    std::string text;
    for (const Warning& warning : case_with_table("k (1/nm),E (meV)\n" + rows, "file",
                                                  {std::string("material.chemical_potential=") + level})
                                      .warnings)
      text += warning.message;
    return text;
  };
  CHECK(warnings(rounded_rows(kane_band, 0, 1, 300), "100 meV").empty());
  CHECK(warnings(rounded_rows(parabola, 0, 1, 300), "10 meV").empty());
  CHECK(warnings("0,0\n0.5,25\n1,100\n", "10 meV").empty());
  CHECK_THAT(warnings(rounded_rows(kane_band, 0, 1, 12, 0), "5 meV"), ContainsSubstring("Give more digits"));
  const Function upper = [](double k) { return 300 + parabola(k); };
  CHECK_THROWS_WITH(warnings(rows_of(parabola, 0, 2, 41) + rows_of(upper, 0, 2, 41), "200 meV"),
                    ContainsSubstring("scatter by 150 meV"));
  const Function lopsided = [](double k) { return parabola(k) * (k < 0 ? 0.8 : 1.2); };
  CHECK_THAT(warnings(rows_of(lopsided, -1, 1, 41), "100 meV"), ContainsSubstring("one isotropic band"));
}

TEST_CASE("Times may be against absolute energies, and the notes say what was taken", "[tables]") {
  const Case problem = case_with_table("ik,E (eV),rate (1/ps)\n1,5.9,7\n2,6.51,1\n3,6.51,1\n4,6.54,2\n",
                                       "tau_mr.file", {"material.band.0.tau_mr={edge='6.5 eV'}"});
  CHECK(picoseconds(problem.material.bands[0].mr, 22.5) == Approx(1 / 1.5));
  CHECK(problem_differences(to_toml(problem), problem).empty());
  CHECK(reading_notes(problem) ==
        "\n# material.band.0.tau_mr.file: column 2 \"E (eV)\" is an energy in eV; column 3 \"rate (1/ps)\" "
        "is a "
        "rate 1/tau in 1/ps; 3 rows are averaged into 2 points\n");
}

// The sums are those that release e11e2ae prints for these rows.
TEST_CASE("A table's checksum does not depend on how it is fitted", "[tables]") {
  CHECK(band_of("0,5\n0.1,10.7\n0.2,27.7\n0.2,27.7\n0.3,56.2\n0.4,96\n0.5,147.2\n").table->checksum ==
        0x3cb6538112e891d6U);
  CHECK(law_of("0,inf\n2.02,95\n2,100\n800,100\n").table->checksum == 0x71d9ffdd7a6081e7U);
}
