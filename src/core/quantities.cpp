// Numbers in front of units: reading, writing, and wall times.
#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <optional>

#include "fermiflux/core/constants.hpp"
#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/core/units.hpp"

namespace fermiflux {
namespace {

[[noreturn]] void fail(const std::string& message) { throw InputError("", message); }

/// mantissa x 10^exponent. Units change the exponent before the one rounding to binary.
struct Decimal {
  std::string mantissa;
  int exponent = 0;
};

bool consume_sign(std::string_view& text) { return !consume(text, "+") && consume(text, "-"); }

Decimal consume_decimal(std::string_view& text) {
  Decimal number{consume_sign(text) ? "-" : ""};
  const std::string_view whole = consume_while(text, is_digit);
  const std::string_view fraction = consume(text, ".") ? consume_while(text, is_digit) : "";
  if (whole.empty() && fraction.empty()) fail("it does not start with a finite number");
  number.mantissa += fmt::format("{}.{}", whole, fraction);

  std::string_view rest = text;  // The e of "5eV" is not an exponent. Fortran writes d for e.
  if (consume(rest, "e") || consume(rest, "E") || consume(rest, "d") || consume(rest, "D")) {
    const bool negative = consume_sign(rest);
    const std::string_view digits = consume_while(rest, is_digit);
    if (digits.empty()) return number;
    if (digits.size() > 6) fail("the exponent is too large");
    number.exponent = std::stoi(std::string(digits)) * (negative ? -1 : 1);
    text = rest;
  }
  return number;
}

std::optional<double> to_si(const Decimal& number, const Unit& unit) {
  const std::string text = fmt::format("{}e{}", number.mantissa, number.exponent + unit.decade);
  double value = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), value).ec != std::errc()) return {};
  if (value == 0) return 0.0;
  value *= unit.factor;
  if (!std::isnormal(value)) return {};
  return value;
}

Unit checked_unit(std::string_view text, const Quantity& quantity) {
  if (text.front() == ',') fail("a number takes a decimal point, and no commas");
  if (is_digit(text.front()) && text.find('/') == std::string_view::npos) fail("the number is split");
  if (text.front() == '^' || text.find("10^") != std::string_view::npos) fail("powers of ten go as in 2e12");
  if (quantity.si_unit.empty()) fail("it takes no unit");
  const Unit unit = parse_unit(text);
  if (text == "C" && quantity.si_unit == "K") fail("C is the coulomb, and degrees Celsius are degC");
  if (unit.dimension != parse_unit(quantity.si_unit).dimension)
    fail(text.back() == 'S' ? "S is the siemens, and s the second" : "its unit is of another kind");
  return unit;
}

double parse_plain(std::string_view text, const Quantity& quantity) {
  std::string_view rest = text;
  const bool negative = consume_sign(rest);
  const std::string word = lower_case(consume_while(rest, is_letter));
  if (word == "inf" || word == "infinity") {
    if (!rest.empty()) checked_unit(trimmed(rest), quantity);
    return negative ? -infinity : infinity;
  }
  const Decimal number = consume_decimal(text);
  const Unit unit = text.empty() ? Unit{} : checked_unit(trimmed(text), quantity);
  const std::optional<double> value = to_si(number, unit);
  if (!value) fail("it is too large or too small to be held");
  if (text.empty() && !quantity.si_unit.empty() && *value != 0) fail("it has no unit");
  return unit.is_celsius ? *value + quantity.zero_celsius : *value;
}

/// The shortest digits that give back value, divided by 10^decade.
std::string shifted_digits(double value, int decade) {
  std::array<char, 32> buffer{};
  const char* end =
      std::to_chars(buffer.data(), buffer.data() + buffer.size(), value, std::chars_format::scientific).ptr;
  std::string_view text(buffer.data(), end - buffer.data());
  const std::string sign = consume(text, "-") ? "-" : "";
  const Decimal number = consume_decimal(text);
  std::string digits = replaced(number.mantissa, ".", "");
  const int exponent = number.exponent - decade;
  const bool scientific = exponent < -3 || exponent > 4;

  std::size_t whole_digits = 1;
  if (!scientific && exponent < 0) digits.insert(0, -exponent, '0');
  if (!scientific && exponent > 0) whole_digits += exponent;
  if (digits.size() > whole_digits) {
    digits.insert(whole_digits, ".");
  } else {
    digits.resize(whole_digits, '0');
  }
  return sign + digits + (scientific ? fmt::format("e{}", exponent) : "");
}

/// The largest readable unit that leaves a digit before the point, or else the smallest.
std::string_view readable_unit(double value, const Quantity& quantity) {
  std::string_view best;
  for (std::string_view rest = quantity.readable_units; !rest.empty(); rest = trimmed(rest)) {
    const std::string_view name = consume_while(rest, [](char c) { return c != ' '; });
    if (best.empty() || std::abs(value) >= to_si({"1"}, parse_unit(name)).value_or(infinity)) best = name;
  }
  return best.empty() ? quantity.si_unit : best;
}

/// [days-]hours:minutes:seconds, as batch systems print it.
double parse_clock(std::string_view text) {
  const auto field = [&](std::string_view separator, double limit) {
    const std::string_view digits = consume_while(text, is_digit);
    const double value = digits.empty() ? infinity : parse_plain(digits, quantities::number);
    if (value >= limit || !(separator.empty() ? text.empty() : consume(text, separator))) {
      fail("a clock time is hours:minutes:seconds");
    }
    return value;
  };
  const double days = text.find('-') == std::string_view::npos ? 0 : field("-", 1e6);
  const double hours = days * 24 + field(":", 1e6);
  const double minutes = hours * 60 + field(":", 60);
  return minutes * 60 + field("", 60);
}

}  // namespace

double parse_quantity(std::string_view text, const Quantity& quantity) {
  std::string plain = replaced(text, "\u2212", "-");
  for (const char* space : {"\u00A0", "\u2009", "\u202F"}) plain = replaced(plain, space, " ");
  try {
    return parse_plain(trimmed(plain), quantity);
  } catch (const InputError& error) {
    const char* quote = quantity.si_unit.empty() ? "" : "\"";
    fail(fmt::format("cannot read \"{0}\": {1}; give {2}, such as {3}{4}{3}", abridged(text), error.what(),
                     quantity.name, quote, quantity.example));
  }
}

std::string format_quantity(double value, const Quantity& quantity) {
  if (value == 0) return "0";
  if (!std::isfinite(value)) return fmt::format("{}", value);
  if (quantity.si_unit.empty()) return shifted_digits(value, 0);

  // Dividing by a unit that is no power of ten rounds, so the neighbours of the quotient are tried too.
  const std::string_view name = readable_unit(value, quantity);
  const Unit unit = parse_unit(name);
  const double quotient = value / unit.factor;
  std::string best;
  for (const double candidate :
       {quotient, std::nextafter(quotient, 0.0), std::nextafter(quotient, 2 * quotient)}) {
    if (candidate * unit.factor != value) continue;
    std::string digits = shifted_digits(candidate, unit.decade);
    if (best.empty() || digits.size() < best.size()) best = std::move(digits);
  }
  if (best.empty()) return fmt::format("{} {}", shifted_digits(value, 0), quantity.si_unit);
  return fmt::format("{} {}", best, name);
}

double parse_duration(const std::string& text) {
  try {
    const bool is_clock = text.find(':') != std::string::npos;
    const double seconds =
        is_clock ? parse_clock(trimmed(text)) : parse_plain(trimmed(text), quantities::time);
    if (seconds <= 0 || seconds == infinity) fail("it must be finite and above 0");
    return seconds;
  } catch (const InputError& error) {
    fail(fmt::format("cannot read \"{}\": {}; give a time, such as 2h, 30min, 90s or 1:30:00", abridged(text),
                     error.what()));
  }
}

}  // namespace fermiflux
