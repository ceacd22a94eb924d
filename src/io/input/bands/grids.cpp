// Grids of energies, as XCrySDen and FermiSurfer take them.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fermiflux/core/checksum.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/core/units.hpp"
#include "fermiflux/physics/surfaces/lattice_bands.hpp"
#include "numbers.hpp"

namespace fermiflux::input {
namespace {

constexpr int most_grid_points = 1000;  // Along an axis.
constexpr int most_grid_bands = 500;
constexpr double most_grid_energies = 3e7;

/// In the units of its file.
struct GridFile {
  EnergyGrid grid;
  Matrix3 zone{};
  std::optional<double> fermi_energy;
  bool may_repeat_ends = false;
};

GridIndex read_counts(NumberReader& reader) {
  GridIndex counts{};
  for (std::int64_t& count : counts) count = reader.whole("a count of points", 1, most_grid_points);
  return counts;
}

void require_moderate_grid(const NumberReader& reader, const GridIndex& counts, int bands) {
  const double energies = static_cast<double>(counts[0] * counts[1] * counts[2]) * bands;
  if (energies > most_grid_energies)
    reader.fail(fmt::format(
        "the grid has {:.3g} energies, and the limit is {:.3g}; keep only the bands at the Fermi energy",
        energies, most_grid_energies));
}

void read_band(NumberReader& reader, EnergyGrid& grid) {
  const std::string what =
      fmt::format("one of the {} energies of band {}", fmt::join(grid.counts, " x "), grid.bands.size() + 1);
  for (double& energy : grid.bands.emplace_back(grid.counts[0] * grid.counts[1] * grid.counts[2]))
    energy = reader.real(what.c_str());
}

GridFile read_bxsf(NumberReader reader) {
  GridFile file;
  file.may_repeat_ends = true;
  // The numbers follow the last line that names the grid. Writers spell that line in several ways.
  NumberReader numbers = reader;
  for (std::string line; line.rfind("band:", 0) != 0 && !reader.rest().empty();) {
    NumberReader start = reader;
    const std::string whole = lower_case(reader.line());
    line = trimmed(std::string_view(whole).substr(0, whole.find('#')));
    if (line.find("bandgrid") != std::string::npos) numbers = reader;
    if (line.rfind("fermi energy", 0) != 0) continue;
    start.skip(whole.find_first_not_of(":= \t", whole.find("energy") + 6) % (whole.size() + 1));
    file.fermi_energy = start.real("the Fermi energy");
  }
  const int bands = numbers.whole("the count of bands", 1, most_grid_bands);
  file.grid.counts = read_counts(numbers);
  require_moderate_grid(numbers, file.grid.counts, bands);
  const Vector3 origin = numbers.vector("the origin");
  for (Vector3& vector : file.zone) vector = numbers.vector("a vector of the zone");
  for (int band = 0; band < bands; ++band) {
    const std::string word = lower_case(numbers.next_word());
    if (word.rfind("band", 0) != 0) {
      numbers.fail(
          word.empty() || word.rfind("end", 0) == 0
              ? fmt::format("the file ends after {} of its {} bands, so it is truncated", band, bands)
              : "a line with BAND: should come here, so the counts of points do not fit the energies");
    }
    numbers.line();
    read_band(numbers, file.grid);
  }
  const std::string last = lower_case(numbers.next_word());
  if (last.rfind("end", 0) != 0)
    numbers.fail(last.empty() ? "END_BANDGRID_3D is missing, so the file is truncated"
                              : "there is more here than the counts of bands and points allow");
  if (determinant(file.zone) != 0) file.grid.origin = dual_basis(file.zone) * origin;
  return file;
}

/// Its energies count from the Fermi energy. The colours after them do not matter.
GridFile read_frmsf(NumberReader reader) {
  GridFile file;
  file.fermi_energy = 0;
  file.grid.counts = read_counts(reader);
  const int kind = reader.whole("the kind of grid", 0, 2);
  const int bands = reader.whole("the count of bands", 1, most_grid_bands);
  require_moderate_grid(reader, file.grid.counts, bands);
  for (Vector3& vector : file.zone) vector = reader.vector("a vector of the zone");
  for (int band = 0; band < bands; ++band) read_band(reader, file.grid);
  // The kinds are Monkhorst and Pack's grid, one from the zone's centre, and that shifted by half a step.
  for (int axis = 0; axis < 3 && kind != 1; ++axis)
    file.grid.origin[axis] = 0.5 / static_cast<double>(file.grid.counts[axis]) - (kind == 0 ? 0.5 : 0);
  return file;
}

GridIndex strides_of(const GridIndex& counts) { return {counts[1] * counts[2], counts[2], 1}; }

/// The root mean square of the difference between two planes across an axis.
double plane_difference(const EnergyGrid& grid, int axis, std::int64_t one, std::int64_t other) {
  const std::int64_t stride = strides_of(grid.counts)[axis];
  double sum = 0, count = 0;
  for (const std::vector<double>& band : grid.bands) {
    for (std::int64_t block = 0; block < static_cast<std::int64_t>(band.size());
         block += stride * grid.counts[axis]) {
      for (std::int64_t k = block; k < block + stride; ++k, ++count)
        sum += std::pow(band[k + one * stride] - band[k + other * stride], 2);
    }
  }
  return std::sqrt(sum / count);
}

/// Keeps the first so many points along each axis.
void crop(EnergyGrid& grid, const GridIndex& counts) {
  const GridIndex strides = strides_of(grid.counts);
  for (std::vector<double>& band : grid.bands) {
    auto kept = band.begin();
    for (std::int64_t line = 0; line < counts[0] * counts[1]; ++line) {
      const auto first = band.begin() + line / counts[1] * strides[0] + line % counts[1] * strides[1];
      for (std::int64_t k = 0; k < counts[2]; ++k) *kept++ = first[k];
    }
    band.erase(kept, band.end());
  }
  grid.counts = counts;
}

/// Drops repeated end points, and in 2D the third axis. Returns a doubt, if there is one.
std::optional<std::string> make_periodic(const BandRequest& request, GridFile& file) {
  EnergyGrid& grid = file.grid;
  Vector3 steps{}, jumps{};
  for (int axis = 0; axis < 3; ++axis) {
    for (std::int64_t i = 1; i < grid.counts[axis]; ++i)
      steps[axis] = std::max(steps[axis], plane_difference(grid, axis, i - 1, i));
    jumps[axis] = plane_difference(grid, axis, 0, grid.counts[axis] - 1);
  }
  const double largest = *std::max_element(steps.begin(), steps.end());
  if (request.dimension == 2 && steps[2] > 0.05 * largest)
    throw InputError(
        "", request.path + ": the energies change along the third vector; set material.dimension = 3");
  bool repeats = file.may_repeat_ends;
  for (int axis = 0; axis < request.dimension; ++axis) {
    if (jumps[axis] > 2 * steps[axis] + 1e-3 * largest) {
      throw InputError(
          "", fmt::format(
                  "{}: the energies at the two ends of vector {} differ far more than any neighbours, so the "
                  "grid does not span a cell of the reciprocal lattice",
                  request.path, axis + 1));
    }
    repeats = repeats && jumps[axis] <= 0.02 * steps[axis] + 1e-3 * largest;
  }
  GridIndex counts = grid.counts;
  for (std::int64_t& count : counts) count -= repeats && count > 1 ? 1 : 0;
  if (request.dimension == 2) counts[2] = 1;
  crop(grid, counts);
  if (repeats == file.may_repeat_ends) return {};
  return "the last points along each vector should repeat the first, but do not. They are taken to end one "
         "step short of the next zone";
}

}  // namespace

double wave_number_unit(const std::string& text) {
  std::string plain = replaced(replaced(text, "\u03C0", "pi"), "*", " ");
  std::string_view rest = trimmed(plain);
  double factor = 1;
  if (consume(rest, "2pi") || consume(rest, "2 pi")) {
    factor = 2 * pi;
  } else if (!consume(rest, "1/") && !consume(rest, "1 /")) {
    return parse_quantity("1 " + text, quantities::wave_number);
  }
  rest = trimmed(rest);
  consume(rest, "/");
  std::string length(trimmed(replaced(replaced(rest, "(", ""), ")", "")));
  if (length.find_first_of("0123456789.") != 0) length.insert(0, "1 ");
  const double unit = factor / parse_quantity(length, quantities::length);
  if (!std::isnormal(unit)) throw InputError("", "its length must be above 0 and finite");
  return unit;
}

double energy_unit(const std::string& text) { return parse_quantity("1 " + text, quantities::energy); }

std::shared_ptr<const BandFile> read_energy_grid(const BandRequest& request) {
  const std::string text = read_band_text(request.path);
  return remembered(request, {text}, [&] {
    const bool is_bxsf =
        lower_case(std::string_view(text).substr(0, 1 << 16)).find("bandgrid") != std::string::npos;
    if (!is_bxsf && request.path.find(".bxsf") != std::string::npos)
      throw InputError(
          "", request.path +
                  ": there is no BEGIN_BLOCK_BANDGRID_3D, so the file is truncated or of another kind");
    GridFile file = (is_bxsf ? read_bxsf : read_frmsf)({request.path, text});
    const std::optional<std::string> doubt = make_periodic(request, file);
    const double joules = energy_unit(request.units.at(1));
    for (Vector3& vector : file.zone) vector = wave_number_unit(request.units[0]) * vector;
    const Matrix3 zone = checked_basis(file.zone, request.dimension, request.path);
    Checksum sum;
    for (int k = 0; k < 9; ++k) sum.add(zone[k / 3][k % 3]), sum.add(file.grid.origin[k % 3]);
    for (std::vector<double>& band : file.grid.bands) {
      for (double& energy : band) sum.add(energy *= joules);
    }
    const std::string reading = fmt::format(
        "{} band{} on {} points, in {}", file.grid.bands.size(), file.grid.bands.size() > 1 ? "s" : "",
        fmt::join(file.grid.counts.begin(), file.grid.counts.begin() + request.dimension, " x "),
        describe_cell(zone, request.dimension));
    const std::shared_ptr<BandFile> bands = make_grid_bands(request.dimension, zone, std::move(file.grid));
    bands->origin.checksum = sum.value();
    bands->origin.reading = reading;
    if (file.fermi_energy) bands->origin.fermi_energy = *file.fermi_energy * joules;
    if (doubt) bands->origin.doubts.push_back(*doubt);
    return bands;
  });
}

}  // namespace fermiflux::input
