// Small operations on UTF-8 text that ignore the locale.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>

namespace fermiflux {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

inline bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

inline bool is_continuation_byte(char c) { return (static_cast<unsigned char>(c) & 0xC0U) == 0x80U; }

inline std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

inline std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t") + 1);
}

inline std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  for (auto at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
    result.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return result.append(text);
}

/// Removes the prefix if the text starts with it.
inline bool consume(std::string_view& text, std::string_view prefix) {
  if (text.substr(0, prefix.size()) != prefix) return false;
  text.remove_prefix(prefix.size());
  return true;
}

/// Removes and returns the leading characters that pass the test.
inline std::string_view consume_while(std::string_view& text, bool (*test)(char)) {
  const std::string_view run =
      text.substr(0, std::find_if_not(text.begin(), text.end(), test) - text.begin());
  text.remove_prefix(run.size());
  return run;
}

/// Short enough to be echoed in a message.
inline std::string abridged(std::string_view text) {
  std::size_t length = 100;
  if (text.size() <= length) return std::string(text);
  while (length > 0 && is_continuation_byte(text[length])) --length;
  return std::string(text.substr(0, length)) + "...";
}

}  // namespace fermiflux
