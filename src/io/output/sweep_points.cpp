#include "fermiflux/io/sweep_points.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/core/units.hpp"
#include "fermiflux/io/text_file.hpp"

namespace fermiflux {
namespace {

constexpr std::size_t most_points = 100'000;

/// Whatever a key may take. A value is of the first kind that reads it.
constexpr std::array kinds{quantities::number,
                           quantities::length,
                           quantities::time,
                           quantities::frequency,
                           quantities::velocity,
                           quantities::temperature,
                           quantities::temperature_change,
                           quantities::energy,
                           quantities::voltage,
                           quantities::electric_field,
                           quantities::temperature_gradient,
                           quantities::sheet_density,
                           quantities::bulk_density,
                           quantities::wave_number,
                           quantities::magnetic_field,
                           quantities::mobility,
                           quantities::sheet_resistivity,
                           quantities::bulk_resistivity,
                           quantities::currents[0],
                           quantities::currents[1],
                           quantities::currents[2],
                           quantities::heat_currents[0],
                           quantities::heat_currents[1],
                           quantities::heat_currents[2]};

[[noreturn]] void fail(const std::string& message) { throw InputError("", message); }

/// At each separator outside quotes and brackets. A quote within a word is an apostrophe.
std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  std::size_t start = 0;
  int depth = 0;
  char quote = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (quote != 0) {
      if (c == '\\' && quote == '"') ++at;
      if (c == quote) quote = 0;
    } else if (c == '"' || (c == '\'' && (at == 0 || !is_letter(text[at - 1])))) {
      quote = c;
    } else if (c == separator && depth == 0) {
      pieces.push_back(trimmed(text.substr(start, at - start)));
      start = at + 1;
    } else {
      depth += static_cast<int>(c == '[' || c == '{') - static_cast<int>(c == ']' || c == '}');
    }
  }
  if (quote != 0 || depth != 0) fail("its quotes or brackets do not come in pairs");
  pieces.push_back(trimmed(text.substr(start)));
  return pieces;
}

bool is_enclosed(std::string_view text, char first, char last) {
  return text.size() >= 2 && text.front() == first && text.back() == last;
}

std::string_view unquoted(std::string_view text) {
  return is_enclosed(text, '"', '"') || is_enclosed(text, '\'', '\'') ? text.substr(1, text.size() - 2)
                                                                      : text;
}

/// Rounded at the 14th digit of `scale`, so that steps of 0.1 meet 0.3 and 0.
double tidied(double value, double scale) {
  if (std::abs(value) < 1e-13 * scale) return 0;
  const auto decade = [](double x) { return static_cast<int>(std::floor(std::log10(std::abs(x)))); };
  const std::string text = fmt::format("{:.{}e}", value, std::max(0, 13 + decade(value) - decade(scale)));
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

/// The values of one key, which must agree in their kind of unit.
class ValueReader {
 public:
  explicit ValueReader(std::string_view key)
      : is_difference_(key.find("temperature_change") != std::string_view::npos) {}

  void read(std::string_view item) {
    if (item.empty()) fail("a value is missing; give a list such as 1,2,5 or a range such as 0:1:11");
    const std::vector<std::string_view> pieces = split(item, ':');
    if (pieces.size() > 1) {
      read_range(pieces);
    } else {
      values_.push_back({std::string(item), read_number(item)});
    }
  }

  [[nodiscard]] SweptKey result(std::string_view key) const {
    return {std::string(key), kind_ == nullptr ? "" : std::string(kind_->si_unit), values_};
  }

 private:
  std::optional<double> read_number(std::string_view text) {
    for (const Quantity& kind : kinds) {
      if (is_difference_ && kind.zero_celsius != 0) continue;
      double number = 0;
      try {
        number = parse_quantity(unquoted(text), kind);
      } catch (const InputError&) {
        continue;
      }
      if (kind.si_unit.empty() && (number == 0 || std::isinf(number))) return number;  // These need no unit.
      if (kind_ != nullptr && kind_ != &kind) {
        fail(fmt::format("{} and {} do not have the same kind of unit; give each its unit", example_, text));
      }
      kind_ = &kind;
      example_ = text;
      return number;
    }
    return {};
  }

  double read_end(std::string_view text) {
    const std::optional<double> end = read_number(text);
    if (end && std::isfinite(*end)) return *end;
    // The reason is that of the unit, if there is one.
    const std::string_view plain = unquoted(text);
    const std::size_t unit = plain.find_first_not_of("0123456789+-.eE ");
    if (!end && unit != std::string_view::npos && unit > 0) parse_unit(plain.substr(unit));
    fail(fmt::format(
        "an end of a range is a finite number with the key's unit, not \"{}\". To vary an entry of a list, "
        "name it, as in mesh.cells.0",
        abridged(text)));
  }

  void read_range(const std::vector<std::string_view>& pieces) {
    const bool is_logarithmic = pieces.size() == 4 && lower_case(pieces[3]) == "log";
    if (pieces.size() != 3 && !is_logarithmic) fail("a range is FIRST:LAST:COUNT or FIRST:LAST:COUNT:log");
    const double first = read_end(pieces[0]);
    const double last = read_end(pieces[1]);
    std::size_t count = 0;
    const std::string digits(pieces[2]);
    const char* end = digits.data() + digits.size();
    if (std::from_chars(digits.data(), end, count).ptr != end || count < 2 ||
        count > most_points - std::min(most_points, values_.size())) {
      fail(fmt::format("a range ends in its count of points, from 2 to {}, not in \"{}\"", most_points,
                       abridged(digits)));
    }
    if (is_logarithmic && !(std::min(first, last) > 0 || std::max(first, last) < 0)) {
      fail("the ends of a logarithmic range must have the same sign, and neither may be 0");
    }

    const Quantity& kind = kind_ == nullptr ? quantities::number : *kind_;
    // Energies are round in electronvolts.
    const double factor = kind.si_unit == quantities::energy.si_unit ? parse_unit("eV").factor : 1;
    for (std::size_t i = 0; i < count; ++i) {
      const double share = static_cast<double>(i) / static_cast<double>(count - 1);
      double value = is_logarithmic ? first * std::pow(last / first, share) : first + (last - first) * share;
      const double scale = is_logarithmic ? std::abs(value) : std::max(std::abs(first), std::abs(last));
      if (value != 0) value = tidied(value / factor, scale / factor) * factor;
      if (i == 0 || i + 1 == count) value = i == 0 ? first : last;
      values_.push_back({format_quantity(value, kind), value});
    }
  }

  bool is_difference_;  ///< Degrees Celsius then count from 0.
  const Quantity* kind_ = nullptr;
  std::string example_;
  std::vector<SweptValue> values_;
};

SweptKey read_key(std::string_view option) {
  const std::string_view key = split(option, '=').front();
  const std::size_t equals = option.find('=', key.data() + key.size() - option.data());
  if (key.empty() || equals == std::string_view::npos) {
    fail("expected KEY=VALUES, as in \"contact.left.voltage=-1 mV:1 mV:21\"");
  }
  std::vector<std::string_view> items = split(option.substr(equals + 1), ',');
  if (items.size() == 1 && is_enclosed(items[0], '[', ']') && split(items[0], ':').size() == 1) {
    items = split(items[0].substr(1, items[0].size() - 2), ',');
  }
  ValueReader reader(key);
  for (const std::string_view item : items) reader.read(item);
  return reader.result(key);
}

}  // namespace

SweepPoints::SweepPoints(const std::vector<std::string>& options) {
  for (const std::string& option : options) {
    const std::string text = decode_text(option, "--vary");
    try {
      SweptKey key = read_key(text);
      for (const SweptKey& earlier : keys_) {
        if (earlier.key == key.key) fail("this key is varied twice; join its values with commas");
      }
      size_ *= key.values.size();
      if (size_ > most_points) fail(fmt::format("{} points exceed the limit of {}", size_, most_points));
      keys_.push_back(std::move(key));
    } catch (const InputError& error) {
      fail(fmt::format("--vary {}: {}", abridged(text), error.what()));
    }
  }
}

std::vector<SweptValue> SweepPoints::values_at(std::size_t point) const {
  std::vector<SweptValue> values(keys_.size());
  for (std::size_t k = keys_.size(); k-- > 0; point /= keys_[k].values.size()) {
    values[k] = keys_[k].values[point % keys_[k].values.size()];
  }
  return values;
}

std::vector<std::string> SweepPoints::overrides_at(std::size_t point) const {
  std::vector<std::string> overrides;
  for (const SweptValue& value : values_at(point)) {
    overrides.push_back(keys_[overrides.size()].key + '=' + value.text);
  }
  return overrides;
}

}  // namespace fermiflux
