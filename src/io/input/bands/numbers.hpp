// What the readers of band files share.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "fermiflux/io/input/band_files.hpp"

namespace fermiflux::input {

/// The text of a file, which may be gzipped.
std::string read_band_text(const std::string& path);

/// Makes a BandFile, unless the same request and texts have lately made one.
std::shared_ptr<const BandFile> remembered(const BandRequest& request,
                                           const std::vector<std::string_view>& texts,
                                           const std::function<std::shared_ptr<BandFile>()>& make);

/// Reads numbers as Fortran prints them. `what` names the next for a message.
class NumberReader {
 public:
  NumberReader(std::string name, std::string_view text) : name_(std::move(name)), text_(text), rest_(text) {}

  double real(const char* what);
  int whole(const char* what, int least, int most);
  Vector3 vector(const char* what);

  std::string_view line();
  /// Skips any spaces before it, and removes nothing else.
  std::string_view next_word();
  void skip(std::size_t characters) { rest_.remove_prefix(characters); }
  [[nodiscard]] std::string_view rest() const { return rest_; }

  [[noreturn]] void fail(const std::string& cause) const;

 private:
  std::string name_;
  std::string_view text_, rest_;
};

/// With the third vector replaced by the unit one along z in 2D. Throws unless they span the material's axes.
Matrix3 checked_basis(Matrix3 basis, int dimension, const std::string& what);

/// The primitive cell of this zone, in words.
std::string describe_cell(const Matrix3& zone, int dimension);

}  // namespace fermiflux::input
