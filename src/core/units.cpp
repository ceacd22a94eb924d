// The grammar of units. quantities.cpp puts the numbers in front of them.
#include "fermiflux/core/units.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstdlib>
#include <utility>
#include <vector>

#include "fermiflux/core/constants.hpp"
#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"

namespace fermiflux {
namespace {

struct Symbol {
  std::string_view name;
  Unit unit;
  bool takes_prefix = true;
};

constexpr std::array<Symbol, 28> symbols{{
    {"m", {{1, 0, 0, 0, 0}}},
    {"g", {{0, 1, 0, 0, 0}, -3}},
    {"s", {{0, 0, 1, 0, 0}}},
    {"A", {{0, 0, 0, 1, 0}}},
    {"K", {{0, 0, 0, 0, 1}}},
    {"Hz", {{0, 0, -1, 0, 0}}},
    {"C", {{0, 0, 1, 1, 0}}},
    {"N", {{1, 1, -2, 0, 0}}},
    {"J", {{2, 1, -2, 0, 0}}},
    {"eV", {{2, 1, -2, 0, 0}, 0, si::elementary_charge}},
    {"W", {{2, 1, -3, 0, 0}}},
    {"V", {{2, 1, -3, -1, 0}}},
    {"T", {{0, 1, -2, -1, 0}}},
    {"G", {{0, 1, -2, -1, 0}, -4}},
    {"Oe", {{0, 1, -2, -1, 0}, -4}},  // As the flux density that it makes in a vacuum.
    {"Ry", {{2, 1, -2, 0, 0}, 0, si::hartree / 2}},
    {"Ha", {{2, 1, -2, 0, 0}, 0, si::hartree}},
    {"ohm", {{2, 1, -3, -2, 0}}},
    {"S", {{-2, -1, 3, 2, 0}}},
    {"F", {{-2, -1, 4, 2, 0}}},
    {"Vs", {{2, 1, -2, -1, 0}}, false},
    {"rad", {{0, 0, 0, 0, 0, 1}}},
    {"deg", {{0, 0, 0, 0, 0, 1}, 0, pi / 180}, false},
    {"degC", {{0, 0, 0, 0, 1}}, false},
    {"bohr", {{1, 0, 0, 0, 0}, 0, si::bohr_radius}, false},
    {"angstrom", {{1, 0, 0, 0, 0}, -10}, false},
    {"min", {{0, 0, 1, 0, 0}, 0, 60}, false},
    {"h", {{0, 0, 1, 0, 0}, 0, 3600}, false},
}};

// Peta is left out, so that "Ps" for "ps" is an error and not a time of millions of years.
constexpr std::array<std::pair<std::string_view, int>, 13> prefixes{{{"", 0},
                                                                     {"a", -18},
                                                                     {"f", -15},
                                                                     {"p", -12},
                                                                     {"n", -9},
                                                                     {"u", -6},
                                                                     {"m", -3},
                                                                     {"c", -2},
                                                                     {"d", -1},
                                                                     {"k", 3},
                                                                     {"M", 6},
                                                                     {"G", 9},
                                                                     {"T", 12}}};

using Spelling = std::pair<std::string_view, std::string_view>;

/// Replaced in this order. Micro, angstrom and ohm each have two code points.
// clang-format off
constexpr std::array<Spelling, 32> spellings{{
    {"\u00B5", "u"}, {"\u03BC", "u"}, {"\u00C5", "angstrom"}, {"\u212B", "angstrom"},
    {"\u00B7", "*"}, {"\u22C5", "*"}, {"\u2212", "-"}, {"\u207B", "-"},
    {"\u00B9", "1"}, {"\u00B2", "2"}, {"\u00B3", "3"}, {"**", "^"},
    {"\u2103", "degC"}, {"\u00BA", "deg"}, {"\u00B0", "deg"}, {"deg C", "degC"},
    {"\u03A9", "ohm"}, {"\u2126", "ohm"}, {"Ohm", "ohm"}, {"ohms", "ohm"},
    {"ohm-c", "ohm c"}, {"ohm-m", "ohm m"}, {"ohm.", "ohm "}, {"ohmc", "ohm c"}, {"ohmm", "ohm m"},
    {"ohm/square", "ohm"}, {"ohm/sq", "ohm"}, {"ohm/\u25A1", "ohm"},
    {"/V s", "/Vs"}, {"/V*s", "/Vs"}, {"/V-s", "/Vs"}, {"/V.s", "/Vs"}}};

/// In any letter case.
constexpr std::array<Spelling, 7> other_names{{
    {"ang", "angstrom"}, {"angstrom", "angstrom"}, {"bohr", "bohr"}, {"hartree", "Ha"},
    {"ryd", "Ry"}, {"rydberg", "Ry"}, {"gauss", "G"}}};
// clang-format on

constexpr std::size_t longest_unit = 100;  // Bounds the depth of parentheses too.
constexpr int largest_power = 999;

[[noreturn]] void fail(const std::string& message) { throw InputError("", message); }

Unit look_up(std::string_view name) {
  for (const auto& [other_name, symbol] : other_names) {
    if (lower_case(name) == other_name) name = symbol;
  }
  std::vector<std::string> in_other_case;
  for (const auto& [prefix, decade] : prefixes) {
    for (const Symbol& symbol : symbols) {
      if (!prefix.empty() && !symbol.takes_prefix) continue;
      const std::string candidate = std::string(prefix).append(symbol.name);
      if (candidate == name) return {symbol.unit.dimension, symbol.unit.decade + decade, symbol.unit.factor};
      if (lower_case(candidate) == lower_case(name)) in_other_case.push_back(candidate);
    }
  }
  if (in_other_case.empty()) fail(fmt::format("\"{}\" is not a known unit", name));
  fail(fmt::format("\"{}\" is not a known unit, and letter case matters (did you mean {}?)", name,
                   fmt::join(in_other_case, " or ")));
}

/// left x right^power.
Unit combined(Unit left, const Unit& right, int power) {
  left.decade += right.decade * power;
  left.factor *= std::pow(right.factor, power);
  bool in_range = std::abs(left.decade) <= largest_power && std::isnormal(left.factor);
  for (std::size_t base = 0; base < left.dimension.size(); ++base) {
    left.dimension[base] += right.dimension[base] * power;
    in_range = in_range && std::abs(left.dimension[base]) <= largest_power;
  }
  if (!in_range) fail("the unit's powers are too large");
  return left;
}

class UnitParser {
 public:
  explicit UnitParser(std::string_view text) : rest_(text) {}

  Unit whole() {
    const Unit unit = product();
    if (!rest_.empty()) unexpected();
    return unit;
  }

 private:
  [[noreturn]] void unexpected() const {
    fail(rest_.empty() ? "the unit is incomplete" : fmt::format("cannot read the unit at \"{}\"", rest_));
  }

  bool accept(std::string_view token) {
    rest_ = trimmed(rest_);
    return consume(rest_, token);
  }

  Unit product() {
    bool divided = accept("/") || accept("1/") || accept("1 /");
    Unit unit = times_factor({}, divided ? -1 : 1);
    for (rest_ = trimmed(rest_); !rest_.empty() && rest_.front() != ')'; rest_ = trimmed(rest_)) {
      const bool divide = accept("/");
      if (!divide) accept("*");
      unit = times_factor(unit, divide ? -1 : 1);
      if (divided && !divide) fail("a product after \"/\" is ambiguous without parentheses");
      divided = divide;
    }
    return unit;
  }

  Unit times_factor(const Unit& unit, int sign) {
    Unit base;
    if (accept("(")) {
      base = product();
      if (!accept(")")) unexpected();
    } else {
      const std::string_view name = consume_while(rest_, is_letter);
      if (name.empty()) unexpected();
      base = look_up(name);
    }
    return combined(unit, base, sign * power());
  }

  /// "^-2", "^(-2)", "^{-2}", or "-2" directly after the unit.
  int power() {
    const bool attached = !rest_.empty() && (rest_.front() == '-' || is_digit(rest_.front()));
    if (!attached && !accept("^")) return 1;
    std::string_view closing = accept("(") ? ")" : "";
    if (closing.empty() && accept("{")) closing = "}";
    const int sign = accept("-") ? -1 : 1;
    const std::string_view digits = consume_while(rest_, is_digit);
    if (digits.empty() || !accept(closing)) unexpected();
    if (digits.size() > 1) fail("the unit's powers are too large");
    return sign * (digits.front() - '0');
  }

  std::string_view rest_;
};

}  // namespace

Unit parse_unit(std::string_view text) {
  if (text.size() > longest_unit) fail("the unit is too long");
  std::string plain(text);
  for (const auto& [from, to] : spellings) plain = replaced(plain, from, to);
  Unit unit = UnitParser(plain).whole();
  unit.is_celsius = replaced(replaced(replaced(plain, " ", ""), "(", ""), ")", "") == "degC";
  return unit;
}

}  // namespace fermiflux
