// What the name in a heading says about its column.
#pragma once

#include <string_view>

namespace fermiflux::input::csv {

enum class Says {
  nothing,
  wave_number,
  energy,
  length,
  time,
  rate,        ///< 1 / tau.
  linewidth,   ///< hbar / tau.
  half_width,  ///< hbar / (2 tau), the imaginary part of the self-energy.
  aside,       ///< An index, a weight, or the error of another column.
};

Says what_it_says(std::string_view name);

/// A name such as "k/2pi" or "log10 tau" changes what the numbers mean, so its unit is not theirs.
bool changes_the_numbers(std::string_view name);

/// Whether any of the words, given in lower case between spaces, is a word of the name.
bool has_word(std::string_view name, std::string_view words);

}  // namespace fermiflux::input::csv
