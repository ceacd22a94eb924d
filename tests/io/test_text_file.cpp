#include <fstream>

#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/text_file.hpp"
#include "io/sample_case.hpp"
#include "support/catch.hpp"
#include "support/scratch_directory.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;
using namespace std::string_literals;

namespace {

template <class Text>
std::string bytes_of(const Text& text, bool big_endian) {
  constexpr unsigned width = sizeof(text[0]);
  std::string bytes;
  for (const char32_t unit : text) {
    for (unsigned i = 0; i < width; ++i)
      bytes += static_cast<char>(unit >> (8 * (big_endian ? width - 1 - i : i)));
  }
  return bytes;
}

}  // namespace

TEST_CASE("Unicode is decoded with or without a byte-order mark", "[text]") {
  const std::string expected = "5 \u00B5m\n\U0001D70F\n";
  CHECK(decode_text(expected, "") == expected);
  CHECK(decode_text("\uFEFF" + expected, "") == expected);
  for (const bool big_endian : {false, true}) {
    for (const int start : {0, 1}) {
      CHECK(decode_text(bytes_of(u"\uFEFF5 \u00B5m\r\n\U0001D70F\r\n"s.substr(start), big_endian), "") ==
            expected);
      CHECK(decode_text(bytes_of(U"\uFEFF5 \u00B5m\r\n\U0001D70F\r\n"s.substr(start), big_endian), "") ==
            expected);
    }
  }
  CHECK(decode_text("a\r\nb\rc\n\r\n\x1A", "") == "a\nb\nc\n\n");
  CHECK(decode_text("", "").empty());
}

TEST_CASE("Bytes that are not text are refused with their line", "[text]") {
  CHECK_THROWS_WITH(decode_text("a\r\n5 \xB5m", "f"), StartsWith("f:2: the byte 0xB5 is not UTF-8"));
  CHECK_THROWS_WITH(decode_text("ab\n\n\0\n\xFF"s, "f"), StartsWith("f:3: the byte 0x00"));
  CHECK_THROWS_WITH(decode_text("a\xC2", "f"), StartsWith("f:1: the byte 0xC2"));
  CHECK_THROWS_WITH(decode_text("\xF4\x90\x80\x80", "f"), StartsWith("f:1:"));
  CHECK_THROWS_WITH(decode_text(bytes_of(u"\uFEFFa\n"s, false) + "b", "f"),
                    StartsWith("f:2: the byte 0x62 is not UTF-16"));
}

TEST_CASE("A case file is read however it was saved", "[text][input]") {
  const ScratchDirectory scratch;
  const auto path = scratch.path() / "caf\u00E9 case.toml";
  CHECK_THROWS_WITH(CaseFile(path), StartsWith(path.string() + ": cannot read the file"));
  CHECK_THROWS_WITH(CaseFile(scratch.path()), ContainsSubstring("cannot read the file"));

  const std::string ascii = replaced(sample_text, "\n", "\r\n");
  std::ofstream(path, std::ios::binary)
      << bytes_of(u"\uFEFF" + std::u16string(ascii.begin(), ascii.end()), false);
  CHECK(to_toml(CaseFile(path).problem()) == to_toml(sample_case()));
  CHECK(CaseFile(path).locate("mesh.cells", "why") == path.string() + ":12: mesh.cells: why");

  std::ofstream(path, std::ios::binary) << "# Mesure \xE0 27 \xB0, \x81\x8F\n"
                                        << replaced(sample_text, " um", " \xB5m");
  CHECK(to_toml(CaseFile(path).problem()) == to_toml(sample_case()));
  std::ofstream(path, std::ios::binary) << replaced(sample_text, " um", " \xE6m");  // The micro of DOS.
  CHECK_THROWS_WITH(CaseFile(path), ContainsSubstring("cannot read the unit"));

  std::ofstream(path) << sample_text << std::string(1 << 20, '\n');
  CHECK_THROWS_WITH(CaseFile(path), ContainsSubstring("larger than the limit of 1024 KiB"));
}
