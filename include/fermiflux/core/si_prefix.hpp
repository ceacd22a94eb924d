#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

namespace fermiflux {

/// Three digits and an SI prefix, such as "27.7 fs" or "6.6 GB".
inline std::string with_prefix(double value, const std::string& unit) {
  constexpr std::array prefixes{"a", "f", "p", "n", "u", "m", "", "k", "M", "G", "T", "P", "E"};
  constexpr int unprefixed = 6;
  if (value == 0 || !std::isfinite(value)) return fmt::format("{} {}", value, unit);
  // 999.5 rounds to 1000, and so takes the next prefix.
  const int thousands = std::clamp(static_cast<int>(std::floor(std::log10(std::abs(value) / 0.9995) / 3)),
                                   -unprefixed, unprefixed);
  return fmt::format("{:.3g} {}{}", value / std::pow(1e3, thousands), prefixes.at(unprefixed + thousands),
                     unit);
}

}  // namespace fermiflux
