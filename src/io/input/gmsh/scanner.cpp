#include "scanner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"

namespace fermiflux::input::gmsh {
namespace {

bool is_line_end(char c) { return c == '\n' || c == '\r'; }

bool is_space(char c) { return c == ' ' || c == '\t' || is_line_end(c); }

/// Stray bytes of a damaged file must not reach a message.
std::string printable(std::string_view text) {
  std::string result(text.substr(0, 40));
  std::replace_if(
      result.begin(), result.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
  return result;
}

}  // namespace

template <class T>
T Scanner::from_bytes() {
  if (rest_.size() < sizeof(T)) fail_truncated();
  std::array<char, sizeof(T)> bytes{};
  rest_.remove_prefix(rest_.copy(bytes.data(), bytes.size()));
  if (swaps_bytes_) std::reverse(bytes.begin(), bytes.end());
  T value{};
  std::memcpy(&value, bytes.data(), sizeof value);
  return value;
}

template <class T>
T Scanner::from_text(std::string_view kind) {
  std::string_view text = word();
  if (rest_.empty()) fail_truncated();
  consume(text, "+");
  T value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) fail_expecting(kind, text);
  return value;
}

void Scanner::start_binary(int size_bytes) {
  is_binary_ = true;
  size_bytes_ = size_bytes;
  swaps_bytes_ = false;
  const auto one = from_bytes<std::uint32_t>();
  swaps_bytes_ = one == 0x01000000U;
  if (one != 1 && !swaps_bytes_) fail("the mark of the byte order is damaged");
}

std::string_view Scanner::open_section() {
  section_ = {};
  consume_while(rest_, is_space);
  if (rest_.empty()) return {};
  std::string_view name = word();
  if (name == "$" && rest_.empty()) fail_truncated();
  if (!consume(name, "$") || name.empty()) fail_expecting("a section such as $Nodes", name);
  section_ = name;
  rest_of_line();
  return name;
}

void Scanner::close_section() {
  const std::string end = "$End" + std::string(section_);
  const std::string_view found = word();
  if (found == end) return;
  if (rest_.empty()) fail_truncated();
  fail_expecting(printable(end), found);
}

void Scanner::skip_section() {
  const std::size_t end = rest_.find("$End" + std::string(section_));
  if (end == std::string_view::npos) fail_truncated();
  rest_.remove_prefix(end);
  close_section();
}

bool Scanner::is_at_number() {
  consume_while(rest_, is_space);
  return rest_.substr(0, 1).find_first_of("0123456789+-") == 0;
}

std::string_view Scanner::word() {
  consume_while(rest_, is_space);
  if (rest_.empty()) fail_truncated();
  return consume_while(rest_, [](char c) { return !is_space(c); });
}

std::string_view Scanner::rest_of_line() {
  const std::string_view line = consume_while(rest_, [](char c) { return !is_line_end(c); });
  if (rest_.empty()) fail_truncated();
  consume(rest_, "\r");
  consume(rest_, "\n");
  return trimmed(line);
}

std::int64_t Scanner::text_integer() { return from_text<std::int64_t>("a whole number"); }

double Scanner::text_real() { return from_text<double>("a finite number"); }

std::int64_t Scanner::count_line() {
  const std::int64_t count = text_integer();
  if (count < 0) fail("a count is negative");
  if (const std::string_view more = rest_of_line(); !more.empty())
    fail_expecting("the end of the line", more);
  return count;
}

int Scanner::integer() {
  const int value = is_binary_ ? from_bytes<std::int32_t>() : from_text<int>("a whole number");
  if (value == INT32_MIN) fail("a number is out of range");  // It has no absolute value.
  return value;
}

std::int64_t Scanner::size() {
  if (is_binary_ && size_bytes_ == 4) return from_bytes<std::uint32_t>();
  const std::int64_t value = is_binary_ ? from_bytes<std::int64_t>() : text_integer();
  if (value < 0) fail("a count or a tag is negative");
  return value;
}

double Scanner::real() { return is_binary_ ? from_bytes<double>() : text_real(); }

double Scanner::real_or_zero() {
  if (is_binary_) return from_bytes<double>();
  const std::string_view text = word();
  double value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

void Scanner::skip_reals(int count) {
  for (int i = 0; i < count; ++i) real_or_zero();
}

void Scanner::fail(const std::string& cause) const {
  const std::string_view read = all_.substr(0, all_.size() - rest_.size());
  if (is_binary_) throw InputError("", fmt::format("at byte {}, {}", read.size(), cause));
  throw InputError("", fmt::format("on line {}, {}", std::count(read.begin(), read.end(), '\n') + 1, cause));
}

void Scanner::fail_truncated() const {
  throw InputError("", fmt::format("the file is truncated: it ends within ${}; save or copy it again",
                                   printable(section_)));
}

void Scanner::fail_expecting(std::string_view kind, std::string_view found) const {
  fail(
      fmt::format("expected {} but found \"{}\"; the file is truncated or damaged, or a count in it is wrong",
                  kind, printable(found)));
}

}  // namespace fermiflux::input::gmsh
