// The words and numbers of a mesh file, as text or as bytes. It never reads past the end.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace fermiflux::input::gmsh {

/// Faults are InputError with the cause and the place, but without the file's name.
class Scanner {
 public:
  explicit Scanner(std::string_view bytes) : all_(bytes), rest_(bytes) {}

  /// Reads the 1 that shows the byte order. From then on, numbers are bytes unless they are asked for as
  /// text.
  void start_binary(int size_bytes);
  [[nodiscard]] bool is_binary() const { return is_binary_; }
  void set_binary(bool is_binary) { is_binary_ = is_binary; }

  /// Reads "$Name" and gives the name, or nothing at the end of the file.
  std::string_view open_section();
  void close_section();
  void skip_section();

  /// Whether the next word starts as a whole number does.
  bool is_at_number();
  std::string_view word();
  std::string_view rest_of_line();
  std::int64_t text_integer();
  double text_real();
  /// A count on a line of its own, which is text in binary files too.
  std::int64_t count_line();

  /// The format's int, size_t and double.
  int integer();
  std::int64_t size();
  double real();
  /// The box of an empty entity is the largest double, rounded up beyond the range.
  double real_or_zero();
  void skip_reals(int count);

  [[noreturn]] void fail(const std::string& cause) const;

 private:
  [[noreturn]] void fail_truncated() const;
  [[noreturn]] void fail_expecting(std::string_view kind, std::string_view found) const;
  template <class T>
  T from_bytes();
  template <class T>
  T from_text(std::string_view kind);

  std::string_view all_;
  std::string_view rest_;
  std::string_view section_;
  bool is_binary_ = false;
  bool swaps_bytes_ = false;
  int size_bytes_ = 8;
};

}  // namespace fermiflux::input::gmsh
