// Numbers with units, as people type them. Letter case matters, and the locale does not.
// Faults are thrown as InputError with an empty key.
#pragma once

#include <array>
#include <string>
#include <string_view>

#include "fermiflux/core/constants.hpp"

namespace fermiflux {

/// factor x 10^decade SI units. The power of ten stays apart, so that "70 nm" and "0.07 um" are the same
/// bits.
struct Unit {
  std::array<int, 6> dimension{};  ///< Powers of m, kg, s, A, K and rad.
  int decade = 0;
  double factor = 1;
  bool is_celsius = false;  ///< Degrees Celsius on their own. In a product or a quotient they are kelvins.
};

/// Reads SI prefixes, products, quotients, powers and parentheses: "K/nm", "cm^-2", "m s-1", "W/(m K)".
Unit parse_unit(std::string_view text);

/// A kind of physical quantity.
struct Quantity {
  std::string_view name;     ///< With its article, for messages.
  std::string_view example;  ///< A typical value with its unit.
  std::string_view si_unit;
  std::string_view readable_units;  ///< Those to print in, smallest first, between spaces.
  double zero_celsius = 0;          ///< What 0 degrees Celsius stand for.
};

namespace quantities {
inline constexpr Quantity number{"a number", "0.5", "", ""};
inline constexpr Quantity length{"a length", "70 nm", "m", "nm um mm m"};
inline constexpr Quantity time{"a time", "5 ps", "s", "fs ps ns us ms s"};
inline constexpr Quantity wall_time{"a time", "30 min", "s", "s"};
inline constexpr Quantity frequency{"a frequency", "10 GHz", "Hz", "Hz kHz MHz GHz THz"};
inline constexpr Quantity velocity{"a velocity", "100 m/s", "m/s", "m/s"};
inline constexpr Quantity temperature{"a temperature", "300 K", "K", "K", si::zero_celsius};
inline constexpr Quantity temperature_change{"a temperature difference", "1 K", "K", "K"};
inline constexpr Quantity angle{"an angle", "30 deg", "rad", "deg"};
inline constexpr Quantity energy{"an energy", "10 meV", "J", "meV eV"};
inline constexpr Quantity voltage{"a voltage", "1 mV", "V", "uV mV V"};
inline constexpr Quantity electric_field{"an electric field", "100 V/m", "V/m", "V/m"};
inline constexpr Quantity temperature_gradient{"a temperature gradient", "1 K/um", "K/m", "K/m K/um"};
inline constexpr Quantity sheet_density{"a density per area", "1e12 cm^-2", "m^-2", "cm^-2"};
inline constexpr Quantity bulk_density{"a density per volume", "1e18 cm^-3", "m^-3", "cm^-3"};
inline constexpr Quantity wave_number{"a wave number", "0.5 nm^-1", "m^-1", "nm^-1"};
inline constexpr Quantity magnetic_field{"a magnetic field", "0.5 T", "T", "mT T"};
inline constexpr Quantity mobility{"a mobility", "1000 cm^2/(V s)", "m^2/Vs", "cm^2/Vs"};
inline constexpr Quantity sheet_resistivity{"a resistance per square", "100 ohm", "ohm", "ohm kohm"};
inline constexpr Quantity bulk_resistivity{"a resistivity", "2 uohm cm", "ohm*m", "uohm*cm mohm*cm ohm*cm"};

/// Through a contact, by the count of axes that the material has and the mesh lacks.
inline constexpr std::array<Quantity, 3> currents{{{"a current", "1 uA", "A", "nA uA mA A"},
                                                   {"a current per length", "1 A/m", "A/m", "A/m"},
                                                   {"a current per area", "1e6 A/m^2", "A/m^2", "A/m^2"}}};
inline constexpr std::array<Quantity, 3> heat_currents{{{"a power", "1 nW", "W", "pW nW uW mW W"},
                                                        {"a power per length", "1 W/m", "W/m", "W/m"},
                                                        {"a power per area", "1e6 W/m^2", "W/m^2", "W/m^2"}}};
}  // namespace quantities

/// The value in SI units. Only "0" and "inf" need no unit. The result is never NaN or a negative zero.
double parse_quantity(std::string_view text, const Quantity& quantity);

/// Text that parse_quantity reads back to the same bits, in a readable unit where one is exact.
std::string format_quantity(double value, const Quantity& quantity);

/// A positive wall time in seconds, from "2h", "90 s", "30min", "1:30:00" or, with days, "2-12:00:00".
double parse_duration(const std::string& text);

}  // namespace fermiflux
