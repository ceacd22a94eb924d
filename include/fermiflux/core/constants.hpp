#pragma once

#include <limits>

namespace fermiflux {

inline constexpr double pi = 3.14159265358979323846;
inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// CODATA 2018, in SI units.
namespace si {
inline constexpr double elementary_charge = 1.602176634e-19;
inline constexpr double boltzmann = 1.380649e-23;
inline constexpr double hbar = 6.62607015e-34 / (2 * pi);
inline constexpr double electron_mass = 9.1093837015e-31;
inline constexpr double vacuum_permittivity = 8.8541878128e-12;
inline constexpr double hartree = 4.3597447222071e-18;
inline constexpr double bohr_radius = 5.29177210903e-11;
inline constexpr double zero_celsius = 273.15;
}  // namespace si

}  // namespace fermiflux
