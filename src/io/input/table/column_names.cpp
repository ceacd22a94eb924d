#include "column_names.hpp"

#include <algorithm>
#include <initializer_list>
#include <string>

#include "fermiflux/core/strings.hpp"

namespace fermiflux::input::csv {
namespace {

bool has_part(std::string_view text, std::initializer_list<std::string_view> parts) {
  return std::any_of(parts.begin(), parts.end(),
                     [&](std::string_view part) { return text.find(part) != std::string_view::npos; });
}

/// " scattering rate " for "ScatteringRate" or "scattering_rate", with Greek letters spelt out.
std::string words_of(std::string_view name) {
  std::string spelt(name);
  for (const auto& [letter, word] : {std::pair{"\u03C4", " tau "},
                                     {"\u0393", " gamma "},
                                     {"\u03B3", " gamma "},
                                     {"\u03A3", " sigma "},
                                     {"\u03B5", " e "},
                                     {"\u03BB", " lambda "}})
    spelt = replaced(spelt, letter, word);
  std::string words = " ";
  for (const char c : spelt + ' ') {
    if (is_continuation_byte(c)) continue;
    const bool is_accented = c == '\xC3' || c == '\xC4' || c == '\xC5';
    const bool starts_word = c >= 'A' && c <= 'Z' && words.back() >= 'a';
    if (starts_word || (!is_letter(c) && !is_accented && words.back() != ' ')) words += ' ';
    if (is_letter(c) || is_accented) words += is_accented ? 'x' : c;
  }
  return lower_case(words);
}

/// In lower case, and without what turns a time into a rate or a linewidth: 1/tau, hbar/tau or tau^-1.
std::string without_inversion(std::string_view name) {
  const std::string lower = lower_case(name);
  std::string_view rest = trimmed(lower);
  for (const char* numerator : {"1", "\\hbar", "hbar", "\u0127", "\u210F"}) {
    if (std::string_view after = rest; consume(after, numerator) && trimmed(after).substr(0, 1) == "/")
      rest = trimmed(after).substr(1);
  }
  for (const std::string_view power : {"^-1", "^{-1}", "^(-1)", "\u207B\u00B9"}) {
    if (rest.size() > power.size() && rest.substr(rest.size() - power.size()) == power)
      rest.remove_suffix(power.size());
  }
  return std::string(rest);
}

}  // namespace

bool has_word(std::string_view name, std::string_view words) {
  const std::string own = words_of(name);
  for (; !words.empty(); consume(words, " ")) {
    const std::string word(consume_while(words, is_letter));
    if (has_part(own, {" " + word + " "})) return true;
  }
  return false;
}

Says what_it_says(std::string_view name) {
  if (has_word(name, "err error std stddev uncertainty index dos weight")) return Says::aside;
  const std::string words = words_of(name);
  const std::string letters = replaced(words, " ", "");
  if (has_part(letters, {"imsig", "imagsig", "imself", "imagself", "imaginaryself", "halfwidth", "hwhm"}) ||
      has_word(name, "sigmai")) {
    return name.substr(0, name.find_first_of("Ii")).find('2') == std::string_view::npos ? Says::half_width
                                                                                        : Says::linewidth;
  }
  const bool is_inverse = without_inversion(name).size() < trimmed(name).size() ||
                          has_word(name, "inv inverse reciprocal invtau tauinv");
  const bool is_time = has_part(words, {" tau", "tau ", "time ", "times "});
  const bool is_energy =
      has_word(name, "e en enk ek ekin eps epsilon") || has_part(words, {"nergy", "nergi"});
  // Gamma is also the name of a valley, and "accurate" no rate.
  const bool is_plain = !is_time && !is_energy;
  if (has_word(name, "rate rates") || (is_plain && has_part(words, {"rate ", "rates ", "collision freq"})))
    return is_inverse ? Says::time : Says::rate;
  if (has_word(name, "linewidth linewidths fwhm broadening") || (is_plain && has_word(name, "gamma width")))
    return is_inverse ? Says::time : Says::linewidth;
  if (is_time) return is_inverse ? Says::rate : Says::time;
  if (has_word(name, "mfp path l lambda")) return Says::length;
  if (is_energy) return Says::energy;
  return has_word(name, "k kx ky kz wave wavevector wavenumber") ? Says::wave_number : Says::nothing;
}

bool changes_the_numbers(std::string_view name) {
  const Says says = what_it_says(name);
  const bool may_invert = says == Says::time || says == Says::rate;
  const std::string plain = replaced(may_invert ? without_inversion(name) : lower_case(name), "2*im", "im");
  return has_part(plain, {"/", "*", "^", "\u00D7", "\u03C0", "2pi", "log", "ln ", "ln(", "1e", "10"});
}

}  // namespace fermiflux::input::csv
