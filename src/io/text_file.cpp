#include "fermiflux/io/text_file.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <fstream>
#include <system_error>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"

namespace fermiflux {
namespace {

using namespace std::string_view_literals;

struct Encoding {
  const char* name;
  std::string_view byte_order_mark;
  std::string_view ascii_pattern;  ///< The start of a text without a mark, with "a" for any byte but zero.
};

// UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
constexpr std::array<Encoding, 5> encodings{{
    {"UTF-32LE", "\xFF\xFE\0\0"sv, "a\0\0\0"sv},
    {"UTF-32BE", "\0\0\xFE\xFF"sv, "\0\0\0a"sv},
    {"UTF-16LE", "\xFF\xFE"sv, "a\0"sv},
    {"UTF-16BE", "\xFE\xFF"sv, "\0a"sv},
    {"UTF-8", "\xEF\xBB\xBF"sv, ""sv},
}};

/// Names the encoding, and removes its mark from the bytes.
const char* detect_encoding(std::string_view& bytes) {
  for (const Encoding& encoding : encodings) {
    if (consume(bytes, encoding.byte_order_mark)) return encoding.name;
  }
  std::string start(bytes.substr(0, 4));
  std::replace_if(
      start.begin(), start.end(), [](char c) { return c != '\0'; }, 'a');
  return std::find_if(encodings.begin(), encodings.end(),
                      [&](const Encoding& encoding) { return start.rfind(encoding.ascii_pattern, 0) == 0; })
      ->name;
}

/// Converts up to the first invalid byte, and leaves the rest in the input.
std::string convert(std::string& input, const char* from, const char* to) {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw std::system_error(errno, std::generic_category(), fmt::format("cannot convert {} to {}", from, to));
  }
  std::string output(4 * input.size(), '\0');
  char* next_input = input.data();
  char* next_output = output.data();
  std::size_t input_left = input.size();
  std::size_t output_left = output.size();
  iconv(converter, &next_input, &input_left, &next_output, &output_left);
  iconv_close(converter);
  input.erase(0, input.size() - input_left);
  output.resize(output.size() - output_left);
  return output;
}

std::string from_code_page(std::string bytes) {
  std::string_view unmarked = bytes;
  if (detect_encoding(unmarked) != "UTF-8"sv || unmarked.size() != bytes.size()) return bytes;
  std::string undecoded = bytes;
  convert(undecoded, "UTF-8", "UTF-32LE");
  if (undecoded.empty() || bytes.find('\0') != std::string::npos) return bytes;
  const auto is_unassigned = [](char c) {
    return "\x81\x8D\x8F\x90\x9D"sv.find(c) != std::string_view::npos;
  };
  std::replace_if(bytes.begin(), bytes.end(), is_unassigned, '?');
  return convert(bytes, "CP1252", "UTF-8");
}

}  // namespace

std::string decode_text(std::string_view bytes, const std::string& name) {
  const char* encoding = detect_encoding(bytes);
  std::string undecoded(bytes);
  // Straight from UTF-8 to UTF-8, iconv would let code points beyond Unicode pass.
  std::string wide = convert(undecoded, encoding, "UTF-32LE");
  std::string text = replaced(replaced(convert(wide, "UTF-32LE", "UTF-8"), "\r\n", "\n"), "\r", "\n");

  const std::size_t first_zero = text.find('\0');
  if (first_zero != std::string::npos || !undecoded.empty()) {
    const std::string_view good = std::string_view(text).substr(0, first_zero);
    const auto byte = static_cast<unsigned char>(first_zero == std::string::npos ? undecoded.front() : '\0');
    throw InputError(
        "", fmt::format("{}:{}: the byte 0x{:02X} is not {} text; save the file as plain text in UTF-8", name,
                        std::count(good.begin(), good.end(), '\n') + 1, byte, encoding));
  }
  if (!text.empty() && text.back() == '\x1A') text.pop_back();  // The end-of-file mark of DOS.
  return text;
}

std::string as_utf8(std::string_view bytes) {
  std::string undecoded(bytes);
  convert(undecoded, "UTF-8", "UTF-32LE");
  std::string text(bytes);
  std::replace_if(
      text.begin(), text.end(), [&](unsigned char c) { return c < ' ' || (c > '~' && !undecoded.empty()); },
      '?');
  return text;
}

std::string read_file(const std::filesystem::path& path, std::size_t max_bytes) {
  const std::string name = path.string();
  std::ifstream file(path, std::ios::binary);
  std::string bytes;
  std::array<char, 65536> chunk{};
  while (file && bytes.size() <= max_bytes) {
    file.read(chunk.data(), chunk.size());
    bytes.append(chunk.data(), file.gcount());
  }
  if (bytes.size() > max_bytes) {
    throw InputError("", fmt::format("{}: the file is larger than the limit of {} KiB; is it the right one?",
                                     name, max_bytes / 1024));
  }
  if (!file.eof()) {
    throw InputError(
        "", fmt::format("{}: cannot read the file: {}", name, std::generic_category().message(errno)));
  }
  return bytes;
}

std::string read_text_file(const std::filesystem::path& path, std::size_t max_bytes) {
  return decode_text(from_code_page(read_file(path, max_bytes)), path.string());
}

}  // namespace fermiflux
