#include <fmt/format.h>

#include <cmath>
#include <locale>
#include <random>
#include <string>
#include <vector>

#include "fermiflux/core/constants.hpp"
#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/units.hpp"
#include "support/catch.hpp"

using namespace fermiflux;
namespace q = quantities;

namespace {

struct Spelling {
  const char* text;
  Quantity quantity;
  double value;
};

struct Refusal {
  const char* text;
  Quantity quantity;
  const char* cause;
};

template <class T>
const T& pick(const std::vector<T>& items, std::mt19937_64& random) {
  return items[random() % items.size()];
}

}  // namespace

TEST_CASE("Quantities are read as people type them", "[units]") {
  const std::vector<Spelling> spellings{{"70 nm", q::length, 70e-9},
                                        {"70nm", q::length, 70e-9},
                                        {" 0.07\tum ", q::length, 70e-9},
                                        {"5 \u00B5m", q::length, 5e-6},
                                        {"5\u00A0\u03BCm", q::length, 5e-6},
                                        {"1E-6 m", q::length, 1e-6},
                                        {"+.5 mm", q::length, 5e-4},
                                        {"3. \u00C5", q::length, 3e-10},
                                        {"\u22122 mV", q::voltage, -2e-3},
                                        {"0", q::length, 0},
                                        {"Inf", q::time, infinity},
                                        {"inf s", q::time, infinity},
                                        {"1.5 min", q::time, 90},
                                        {"2h", q::time, 7200},
                                        {"27.7 fs", q::time, 27.7e-15},
                                        {"10 GHz", q::frequency, 1e10},
                                        {"2 /ps", q::frequency, 2e12},
                                        {"2 1/ps", q::frequency, 2e12},
                                        {"5eV", q::energy, 5 * si::elementary_charge},
                                        {"1 meV", q::energy, 1e-3 * si::elementary_charge},
                                        {"1 MeV", q::energy, 1e6 * si::elementary_charge},
                                        {"3 kg m^2/s^2", q::energy, 3},
                                        {"3 V*A\u00B7s", q::energy, 3},
                                        {"3 J/(A s)", q::voltage, 3},
                                        {"3 T m2/s", q::voltage, 3},
                                        {"3 W / A", q::voltage, 3},
                                        {"-0.1 K/nm", q::temperature_gradient, -1e8},
                                        {"1e8 cm/s", q::velocity, 1e6},
                                        {"1 m s-1", q::velocity, 1},
                                        {"2 kV/cm", q::electric_field, 2e5},
                                        {"2 N/C", q::electric_field, 2},
                                        {"1e12 cm^-2", q::sheet_density, 1e16},
                                        {"1e12 cm-2", q::sheet_density, 1e16},
                                        {"1e12/cm2", q::sheet_density, 1e16},
                                        {"1e12 cm^(-2)", q::sheet_density, 1e16},
                                        {"1e12 cm^{-2}", q::sheet_density, 1e16},
                                        {"1e12 cm**-2", q::sheet_density, 1e16},
                                        {"1e18 cm\u207B\u00B3", q::bulk_density, 1e24},
                                        {"0.7", q::number, 0.7}};
  for (const Spelling& spelling : spellings) {
    CAPTURE(spelling.text);
    CHECK(parse_quantity(spelling.text, spelling.quantity) == spelling.value);
  }
  CHECK_FALSE(std::signbit(parse_quantity("-0 V", q::voltage)));
}

TEST_CASE("The units of laboratories and of ab initio codes have their CODATA values", "[units]") {
  constexpr double ev = si::elementary_charge;
  const Quantity capacitance{"", "", "A s/V", ""};
  const Quantity conductivity{"", "", "A/(V m)", ""};
  const std::vector<Spelling> spellings{{"500 G", q::magnetic_field, 0.05},
                                        {"2 kG", q::magnetic_field, 0.2},
                                        {"3 kOe", q::magnetic_field, 0.3},
                                        {"2 GT", q::magnetic_field, 2e9},
                                        {"1 Ry", q::energy, 13.605693123 * ev},
                                        {"1 mHa", q::energy, 0.027211386246 * ev},
                                        {"1 Hartree", q::energy, 27.211386246 * ev},
                                        {"1 Bohr", q::length, 0.529177211e-10},
                                        {"2 Ang^-1", q::wave_number, 2e10},
                                        {"1.0d-02 eV", q::energy, 0.01 * ev},
                                        {"1dm", q::length, 0.1},
                                        {"90 deg", q::angle, pi / 2},
                                        {"180\u00B0", q::angle, pi},
                                        {"2 pF", capacitance, 2e-12},
                                        {"2 mS/cm", conductivity, 0.2},
                                        {"2 k\u03A9/sq", q::sheet_resistivity, 2e3},
                                        {"2 \u00B5\u2126\u00B7cm", q::bulk_resistivity, 2e-8},
                                        {"2 Ohm-cm", q::bulk_resistivity, 0.02},
                                        {"2 m\u03A9cm", q::bulk_resistivity, 2e-5},
                                        {"2 ohm m", q::bulk_resistivity, 2},
                                        {"1400 cm^2/Vs", q::mobility, 0.14},
                                        {"1400 cm\u00B2/V\u00B7s", q::mobility, 0.14},
                                        {"1400 cm2 V-1 s-1", q::mobility, 0.14},
                                        {"27 \u00B0C", q::temperature, 300.15},
                                        {"0 degC", q::temperature, 273.15},
                                        {"-196 deg C", q::temperature, 77.15},
                                        {"5 \u2103", q::temperature_change, 5},
                                        {"2 \u00B0C/mm", q::temperature_gradient, 2e3}};
  for (const Spelling& spelling : spellings) {
    CAPTURE(spelling.text);
    CHECK_THAT(parse_quantity(spelling.text, spelling.quantity), WithinRel(spelling.value, 1e-9));
  }
}

TEST_CASE("Doubtful quantities are refused with the cause and an example", "[units]") {
  const std::vector<Refusal> refusals{{"70", q::length, "no unit"},
                                      {"70 K", q::length, "another kind"},
                                      {"0 K", q::length, "another kind"},
                                      {"inf K", q::time, "another kind"},
                                      {"1 ms-1", q::velocity, "another kind"},
                                      {"1 mev", q::energy, "meV or MeV"},
                                      {"1 Ps", q::time, "did you mean ps"},
                                      {"1 furlong", q::length, "not a known unit"},
                                      {"1 kmin", q::time, "not a known unit"},
                                      {"5,5 nm", q::length, "decimal point"},
                                      {"1 000 nm", q::length, "split"},
                                      {"2 x 10^12 cm^-2", q::sheet_density, "2e12"},
                                      {"10^12 cm^-2", q::sheet_density, "2e12"},
                                      {"nan nm", q::length, "finite"},
                                      {"nm", q::length, "number"},
                                      {"", q::length, "number"},
                                      {"1e999 m", q::length, "too large"},
                                      {"1e-320 m", q::length, "too small"},
                                      {"1e99999999999 m", q::length, "too large"},
                                      {"1 J/A s", q::voltage, "ambiguous"},
                                      {"1 m/", q::length, "incomplete"},
                                      {"1 (m", q::length, "incomplete"},
                                      {"1 m)", q::length, "cannot read the unit"},
                                      {"1 m^1.5", q::length, "cannot read the unit"},
                                      {"1 ((((m^9)^9)^9)^9)", q::length, "too large"},
                                      {"27 C", q::temperature, "degC"},
                                      {"80 \u00B0F", q::temperature, "not a known unit"},
                                      {"5 pS", q::time, "siemens"},
                                      {"1 G Hz", q::frequency, "another kind"},
                                      {"1 rad/ps", q::frequency, "another kind"},
                                      {"0.7 m", q::number, "takes no unit"}};
  for (const Refusal& refusal : refusals) {
    CAPTURE(refusal.text);
    CHECK_THROWS_WITH(
        parse_quantity(refusal.text, refusal.quantity),
        ContainsSubstring(refusal.cause) && ContainsSubstring(std::string(refusal.quantity.example)));
  }
  CHECK_THROWS_WITH(parse_unit(std::string(100'000, '(')), ContainsSubstring("too long"));
}

TEST_CASE("Quantities are printed in readable units", "[units]") {
  const std::vector<std::pair<std::string, Quantity>> texts{{"70 nm", q::length},
                                                            {"0.14 nm", q::length},
                                                            {"4.5 um", q::length},
                                                            {"27.7 fs", q::time},
                                                            {"1 s", q::time},
                                                            {"inf", q::time},
                                                            {"5.51 eV", q::energy},
                                                            {"-50 meV", q::energy},
                                                            {"10.8 meV", q::energy},
                                                            {"1e6 m/s", q::velocity},
                                                            {"1e12 cm^-2", q::sheet_density},
                                                            {"300 K", q::temperature},
                                                            {"1e-5", q::number},
                                                            {"0.068", q::number}};
  for (const auto& [text, quantity] : texts)
    CHECK(format_quantity(parse_quantity(text, quantity), quantity) == text);
}

TEST_CASE("Any value is printed so that it reads back exactly", "[units]") {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> mantissa(-2, 2);
  const std::vector<Quantity> kinds{
      q::number,   q::length,          q::time, q::energy, q::temperature_gradient, q::bulk_density,
      q::mobility, q::bulk_resistivity};
  for (int trial = 0; trial < 5000; ++trial) {
    const Quantity& quantity = pick(kinds, random);
    const double value = std::ldexp(mantissa(random), static_cast<int>(random() % 240) - 120);
    const std::string text = format_quantity(value, quantity);
    CAPTURE(text);
    REQUIRE(parse_quantity(text, quantity) == value);
  }
}

TEST_CASE("A prefix gives the same bits as its power of ten", "[units]") {
  std::mt19937_64 random(2);
  const std::vector<std::pair<std::string, int>> prefixes{{"a", -18}, {"f", -15}, {"p", -12}, {"n", -9},
                                                          {"u", -6},  {"m", -3},  {"c", -2},  {"d", -1},
                                                          {"k", 3},   {"M", 6},   {"G", 9},   {"T", 12}};
  const std::vector<std::pair<std::string, Quantity>> units{
      {"m", q::length}, {"s", q::time}, {"eV", q::energy}, {"Hz", q::frequency}, {"V/m", q::electric_field}};
  for (int trial = 0; trial < 2000; ++trial) {
    const auto& [prefix, decade] = pick(prefixes, random);
    const auto& [unit, quantity] = pick(units, random);
    const std::string digits = std::to_string(random() % 1000) + "." + std::to_string(random() % 100'000);
    REQUIRE(parse_quantity(digits + prefix + unit, quantity) ==
            parse_quantity(fmt::format("{}e{} {}", digits, decade, unit), quantity));
  }
}

TEST_CASE("Units multiply, divide and take powers", "[units]") {
  std::mt19937_64 random(3);
  const std::vector<std::string> names{"nm", "kg",  "ps",  "uA",     "mK",   "meV",
                                       "T",  "GHz", "min", "(V/cm)", "(W s)"};
  for (int trial = 0; trial < 2000; ++trial) {
    const std::string& first = pick(names, random);
    const std::string& second = pick(names, random);
    const int power = static_cast<int>(random() % 9) - 4;
    const Unit a = parse_unit(first);
    const Unit b = parse_unit(second);
    for (const std::string& text :
         {fmt::format("{} {}^{}", first, second, power), fmt::format("{1}{2}*{0}", first, second, power),
          fmt::format("{}/{}^({})", first, second, -power)}) {
      CAPTURE(text);
      const Unit unit = parse_unit(text);
      for (std::size_t i = 0; i < unit.dimension.size(); ++i) {
        REQUIRE(unit.dimension[i] == a.dimension[i] + power * b.dimension[i]);
      }
      REQUIRE(unit.decade == a.decade + power * b.decade);
      REQUIRE_THAT(unit.factor, WithinRel(a.factor * std::pow(b.factor, power), 1e-14));
    }
  }
}

TEST_CASE("Random text gives a number or an input error", "[units]") {
  std::mt19937_64 random(4);
  const std::vector<std::string> pieces{"1", "9", "0", ".", "e", "-",   "+",  " ", "m",    "nm",     "s",
                                        "/", "^", "(", ")", "*", "inf", "eV", ",", "\xC2", "\u00B5", "{"};
  int accepted = 0;
  for (int trial = 0; trial < 20'000; ++trial) {
    std::string text = trial % 2 == 0 ? "2" : "";
    for (auto length = random() % 8; length > 0; --length) text += pick(pieces, random);
    try {
      const double value = parse_quantity(text, q::length);
      REQUIRE_FALSE(std::isnan(value));
      ++accepted;
    } catch (const InputError& error) {
      REQUIRE_THAT(error.what(), StartsWith("cannot read"));
    }
  }
  CHECK(accepted > 100);
}

TEST_CASE("Quantities ignore a locale with a decimal comma", "[units]") {
  struct Comma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
  };
  const std::locale previous = std::locale::global(std::locale(std::locale::classic(), new Comma));
  CHECK(format_quantity(parse_quantity("0.0015 um", q::length), q::length) == "1.5 nm");
  std::locale::global(previous);
}

TEST_CASE("Wall times are read with a unit or as a clock", "[units]") {
  CHECK(parse_duration("2h") == 7200);
  CHECK(parse_duration("90 s") == 90);
  CHECK(parse_duration("30min") == 1800);
  CHECK(parse_duration("1:30:00") == 5400);
  CHECK(parse_duration("48:00:05") == 48 * 3600 + 5);
  CHECK(parse_duration("2-12:00:00") == 60 * 3600);
  for (const char* text :
       {"", "90", "30m", "1:30", "1:60:00", "1:00:00:00", "-1:00:00", "0 s", "-2h", "inf"}) {
    CAPTURE(text);
    CHECK_THROWS_WITH(parse_duration(text), ContainsSubstring("such as 2h"));
  }
}
