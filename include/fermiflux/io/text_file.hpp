// Text files as editors and spreadsheets save them. Faults are InputError with an empty key and the name in
// the message.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace fermiflux {

/// Valid UTF-8 with "\n" line ends and no byte-order mark, from UTF-8, UTF-16 or UTF-32 with any line ends.
/// Anything else is refused at its first invalid byte.
std::string decode_text(std::string_view bytes, const std::string& name);

/// The bytes if they are UTF-8 on one line, and else with "?" for each that is not printable ASCII.
std::string as_utf8(std::string_view bytes);

/// Reads a file or a pipe. It stops reading as soon as the size is exceeded.
std::string read_file(const std::filesystem::path& path, std::size_t max_bytes);

/// Reads and decodes. A file that is not Unicode is taken as Windows-1252: other code pages then garble free
/// text, but their letters make neither a number nor a unit.
std::string read_text_file(const std::filesystem::path& path, std::size_t max_bytes);

}  // namespace fermiflux
