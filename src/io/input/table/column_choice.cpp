#include "column_choice.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "column_names.hpp"
#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"

namespace fermiflux::input::csv {
namespace {

struct Wanted {
  const Quantity& quantity;
  std::string_view hint;
  bool is_for_band;

  [[nodiscard]] bool is(const Quantity& other) const { return quantity.si_unit == other.si_unit; }
  [[nodiscard]] std::string_view example_unit() const {
    return quantity.example.substr(quantity.example.find(' ') + 1);
  }
};

bool has_unit_of(const Heading& heading, std::string_view unit) {
  return heading.unit && heading.unit->dimension == parse_unit(unit).dimension;
}

bool has_hint(const Heading& heading, std::string_view hint) {
  return !hint.empty() && lower_case(heading.name).find(hint) != std::string::npos;
}

bool is_inverse_time(Says says) {
  return says == Says::rate || says == Says::linewidth || says == Says::half_width;
}

bool is_named_as(const Heading& heading, const Wanted& wanted) {
  const Says says = what_it_says(heading.name);
  if (wanted.is(quantities::time)) return says == Says::time || is_inverse_time(says);
  if (wanted.is(quantities::length)) return says == Says::length;
  return says == (wanted.is(quantities::energy) ? Says::energy : Says::wave_number);
}

/// The column as a source of the wanted quantity, if its unit and its name agree that it is one.
std::optional<Column> as_source(const Heading& heading, std::size_t index, const Wanted& wanted) {
  const Says says = what_it_says(heading.name);
  if (!heading.unit || (says == Says::aside && !heading.is_given)) return std::nullopt;
  const double size = heading.unit->factor * std::pow(10.0, heading.unit->decade);
  const auto column = [&](std::string_view meaning, double unit_size, double numerator = 0) {
    const std::string title = heading.text.empty() ? "" : fmt::format(" \"{}\"", shown(heading.text));
    return Column{
        index, unit_size, numerator, says == Says::half_width,
        fmt::format("column {}{} is {} in {}", index + 1, title, meaning, shown(heading.unit_text))};
  };
  // "tau/ps" is in picoseconds, but "events/ps" may be per picosecond.
  if (wanted.is(quantities::time) && says == Says::nothing && !heading.is_given && heading.name != "t" &&
      heading.text == heading.name + "/" + heading.unit_text && has_unit_of(heading, "s"))
    return std::nullopt;
  if (has_unit_of(heading, wanted.quantity.si_unit) && (wanted.is_for_band || !is_inverse_time(says)))
    return column(wanted.quantity.name, size);
  if (says == Says::wave_number && wanted.is(quantities::wave_number) && has_unit_of(heading, "1/A") &&
      size == 1)
    return column("a wave number, with A for angstrom,", 1e10);
  if (!wanted.is(quantities::time) || changes_the_numbers(heading.name)) return std::nullopt;

  const double share = says == Says::half_width ? 0.5 : 1;
  if (has_unit_of(heading, "J") && is_inverse_time(says))
    return column(share == 1 ? "a linewidth hbar/tau" : "a half width hbar/(2 tau)", size, share * si::hbar);
  // In hertz, a frequency is no rate, and a linewidth may lack a factor of 2 pi.
  const bool is_in_hertz = heading.unit_text.find("Hz") != std::string::npos;
  const bool is_rate =
      says == Says::rate ||
      (is_inverse_time(says) ? !is_in_hertz
                             : heading.is_given || (says == Says::nothing && !is_in_hertz &&
                                                    !has_word(heading.name, "omega frequency freq")));
  if (!has_unit_of(heading, "1/s") || !is_rate) return std::nullopt;
  return column(share == 1 ? "a rate 1/tau" : "a half rate 1/(2 tau)", size, share);
}

/// As a time and its rate do, apart from rounding.
bool say_the_same(const Column& time, const Column& rate, const std::vector<Row>& body) {
  return time.numerator == 0 && rate.numerator != 0 &&
         std::all_of(body.begin(), body.end(), [&](const Row& row) {
           const std::optional<double> one = to_number(row.cell(time.index));
           const std::optional<double> other = to_number(row.cell(rate.index));
           return !one || !other || *other == 0 ||
                  !(std::abs(time.value(*one) / rate.value(*other) - 1) > 0.1);
         });
}

/// A column that may be the wanted one, but cannot be read, must not be replaced by another.
bool casts_doubt(const Heading& heading, const Heading& chosen, const Wanted& wanted) {
  if (has_hint(chosen, wanted.hint) || (heading.is_given && !heading.unit)) return false;
  const Says says = what_it_says(heading.name);
  const bool has_odd_unit = !heading.unit && heading.text.find_first_of("([") != std::string::npos;
  if (is_named_as(heading, wanted))
    return has_odd_unit || !wanted.hint.empty() || !is_named_as(chosen, wanted);
  return says == Says::nothing &&
         (has_hint(heading, wanted.hint) || (has_odd_unit && !is_named_as(chosen, wanted)));
}

[[noreturn]] void refuse_column(const Heading& heading, std::size_t index, const Wanted& wanted) {
  const bool is_inverse = wanted.is(quantities::time) && is_inverse_time(what_it_says(heading.name));
  throw InputError(
      "", fmt::format("column {}, \"{}\", {}", index + 1, shown(heading.text),
                      is_inverse ? "is named as a rate or a linewidth, but lacks a unit such as 1/ps or meV"
                                 : fmt::format("lacks the unit of {}", wanted.quantity.name)));
}

Column choose(const std::vector<Heading>& headings, const std::vector<Row>& body, const Wanted& wanted) {
  std::vector<Column> found;
  std::vector<std::size_t> unread;
  for (std::size_t index = 0; index < headings.size(); ++index) {
    const std::optional<Column> column = as_source(headings[index], index, wanted);
    column ? found.push_back(*column) : unread.push_back(index);
  }
  const auto prefer = [&](const auto& is_better) {
    if (std::any_of(found.begin(), found.end(), is_better))
      found.erase(std::stable_partition(found.begin(), found.end(), is_better), found.end());
  };
  prefer([&](const Column& column) { return has_hint(headings[column.index], wanted.hint); });
  std::stable_partition(found.begin(), found.end(),
                        [](const Column& column) { return column.numerator == 0; });

  const Heading none;
  const Heading& chosen = found.empty() ? none : headings[found[0].index];
  for (const std::size_t index : unread) {
    if ((!found.empty() || is_named_as(headings[index], wanted)) &&
        casts_doubt(headings[index], chosen, wanted))
      refuse_column(headings[index], index, wanted);
  }
  if (found.empty()) throw InputError("", fmt::format("no column has the unit of {}", wanted.quantity.name));
  for (std::size_t other = 1; other < found.size(); ++other) {
    if (say_the_same(found[0], found[other], body)) continue;
    const auto [first, second] = std::minmax(found[0].index, found[other].index);
    throw InputError(
        "", fmt::format("columns {} and {} both hold {}", first + 1, second + 1, wanted.quantity.name));
  }
  if (!wanted.hint.empty() && !has_hint(chosen, wanted.hint) && has_word(chosen.name, "mr mc") &&
      !chosen.is_given && headings.size() > 2) {
    throw InputError("", fmt::format("column {}, \"{}\", is named for the other kind of collision",
                                     found[0].index + 1, shown(chosen.text)));
  }
  return found[0];
}

}  // namespace

std::array<Column, 2> choose_columns(const std::vector<Heading>& headings, const std::vector<Row>& body,
                                     const Quantity& x, const Quantity& y, std::string_view hint) {
  const bool is_band = x.si_unit == quantities::wave_number.si_unit;
  const Wanted across{x, {}, is_band};
  const Wanted along{y, hint, is_band};
  try {
    return {choose(headings, body, across), choose(headings, body, along)};
  } catch (const InputError& error) {
    throw InputError(
        "", fmt::format("{0}. Head two columns as in \"name ({1})\" and \"name ({2})\", minding the units' "
                        "letter case, or list the units of all columns in the case, with \"\" for those to "
                        "pass over: units = [\"{1}\", \"{2}\"]{3}",
                        error.what(), across.example_unit(), along.example_unit(),
                        along.is(quantities::time)
                            ? ". For a rate write \"1/ps\", and for a linewidth \"linewidth (meV)\""
                            : ""));
  }
}

bool labels_sets(const Heading& heading, bool is_band) {
  if (is_band) return has_word(heading.text, "ibnd iband band") && !heading.unit;
  if (heading.unit) return has_unit_of(heading, "K") || heading.text == "T";
  return has_word(heading.text, "it itemp t temperature imode imod mode");
}

}  // namespace fermiflux::input::csv
