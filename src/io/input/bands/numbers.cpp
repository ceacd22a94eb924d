#include "numbers.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <filesystem>

#include "../table/cells.hpp"
#include "fermiflux/core/memo.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/text_file.hpp"

namespace fermiflux::input {
namespace {

constexpr std::size_t largest_band_file = std::size_t{512} << 20U;

bool is_gap(char c) { return c == ' ' || c == '\n' || c == '\t' || c == '\r' || c == ','; }

}  // namespace

std::string read_band_text(const std::string& path) {
  const auto refuse = [&](const std::string& cause) { throw InputError("", path + ": " + cause); };
  const std::string too_large =
      fmt::format("the file holds more than the limit of {} MiB", largest_band_file >> 20U);
  std::error_code unknown;
  if (std::filesystem::is_regular_file(path, unknown) &&
      std::filesystem::file_size(path, unknown) > largest_band_file)
    refuse(too_large);
  const std::unique_ptr<gzFile_s, int (*)(gzFile)> file(gzopen(path.c_str(), "rb"), gzclose);
  if (!file) refuse("cannot read the file: " + std::generic_category().message(errno));
  std::string text;
  std::vector<char> chunk(std::size_t{1} << 18U);
  for (int count = 0; (count = gzread(file.get(), chunk.data(), chunk.size())) > 0;) {
    text.append(chunk.data(), count);
    if (text.size() > largest_band_file) refuse(too_large);
  }
  int status = Z_OK;
  gzerror(file.get(), &status);
  if (status == Z_ERRNO) refuse("cannot read the file: " + std::generic_category().message(errno));
  if (status != Z_OK) refuse("the gzipped file is truncated or damaged");
  // Large files are plain ASCII, and converting them would take long.
  const bool is_marked = text.rfind("\xEF\xBB\xBF", 0) == 0 || text.find('\0') != std::string::npos;
  const bool has_other_ends =
      text.find('\r') != std::string::npos || (!text.empty() && text.back() == '\x1A');
  if (is_marked) return decode_text(text, path);
  return has_other_ends ? replaced(replaced(replaced(text, "\r\n", "\n"), "\r", "\n"), "\x1A", "") : text;
}

std::shared_ptr<const BandFile> remembered(const BandRequest& request,
                                           const std::vector<std::string_view>& texts,
                                           const std::function<std::shared_ptr<BandFile>()>& make) {
  std::vector<std::size_t> hashes(texts.size());
  std::transform(texts.begin(), texts.end(), hashes.begin(), std::hash<std::string_view>());
  auto key =
      std::tuple(request.path, request.dimension, request.units, request.lattice, request.carrier, hashes);
  thread_local Memo<decltype(key), std::shared_ptr<const BandFile>> recent(8);
  return recent.get(key, [&] {
    const std::shared_ptr<BandFile> file = make();
    file->origin.path = request.path;
    file->origin.units = request.units;
    file->origin.lattice = request.lattice;
    return file;
  });
}

std::string_view NumberReader::next_word() {
  consume_while(rest_, is_gap);
  return rest_.substr(0, std::find_if(rest_.begin(), rest_.end(), is_gap) - rest_.begin());
}

double NumberReader::real(const char* what) {
  std::string_view word = next_word();
  if (word.empty()) fail(fmt::format("the file ends before {}, so it is truncated", what));
  double value = 0;
  const char* end = std::from_chars(word.data(), word.data() + word.size(), value).ptr;
  if (end != word.data() + word.size()) {
    // Wide numbers in fixed columns touch.
    const std::optional<double> whole_word = csv::to_number(word);
    if (!whole_word && (end == word.data() || *end != '-'))
      fail(fmt::format("\"{}\" is not a number, but stands in place of {}", as_utf8(abridged(word)), what));
    if (!whole_word) word = word.substr(0, end - word.data());
    value = whole_word.value_or(value);
  }
  if (!(std::abs(value) < 1e30)) fail(fmt::format("{} is {}", what, word));
  skip(word.size());
  return value;
}

int NumberReader::whole(const char* what, int least, int most) {
  const double value = real(what);
  if (value == std::floor(value) && value >= least && value <= most) return static_cast<int>(value);
  fail(fmt::format("{} is {:.9g}, and must be a whole number from {} to the limit of {}", what, value, least,
                   most));
}

Vector3 NumberReader::vector(const char* what) {
  Vector3 parts{};
  for (double& part : parts) part = real(what);
  return parts;
}

std::string_view NumberReader::line() {
  const std::string_view found = rest_.substr(0, rest_.find('\n'));
  skip(std::min(found.size() + 1, rest_.size()));
  return found;
}

void NumberReader::fail(const std::string& cause) const {
  throw InputError("", fmt::format("{}:{}: {}", name_,
                                   1 + std::count(text_.begin(), text_.end() - rest_.size(), '\n'), cause));
}

Matrix3 checked_basis(Matrix3 basis, int dimension, const std::string& what) {
  if (dimension == 2) {
    for (const int row : {0, 1}) {
      if (std::abs(basis[row][2]) > 1e-5 * norm(basis[row]))
        throw InputError("", what + ": in a 2D material the first two vectors must lie in the xy plane");
      basis[row][2] = 0;
    }
    basis[2] = {0, 0, 1};
  }
  if (!(std::abs(determinant(basis)) > 1e-3 * norm(basis[0]) * norm(basis[1]) * norm(basis[2])))
    throw InputError("", fmt::format("{}: the vectors do not span {} dimensions", what, dimension));
  return basis;
}

std::string describe_cell(const Matrix3& zone, int dimension) {
  return fmt::format("a cell of {:.6g} angstrom^{}",
                     std::pow(2e10 * pi, dimension) / std::abs(determinant(zone)), dimension);
}

}  // namespace fermiflux::input
