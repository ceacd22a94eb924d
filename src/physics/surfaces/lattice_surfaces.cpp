// Finds all sheets of a lattice's bands at one energy, and gives each the grid that it needs.
#include <algorithm>
#include <cmath>

#include "fermiflux/physics/surfaces/marching.hpp"

namespace fermiflux {
namespace {

constexpr std::size_t most_polygons = 200'000;

/// A line that a sheet cuts. That of a hidden pocket starts inside it.
struct SheetSeed {
  MarchingCubes::Line line;
  bool is_hidden = false;
};

struct RoughSheet {
  int band;
  MarchingCubes cubes;
  std::vector<SheetSeed> seeds;
};

std::vector<SheetSeed> seeds_of(const LatticeBands& bands, int band, double energy) {
  const LatticeBands::Samples& samples = bands.samples(band);
  std::vector<SheetSeed> seeds;
  if (energy < samples.range.from - samples.largest_step || energy > samples.range.to + samples.largest_step)
    return seeds;
  for (std::size_t place = 0; place < samples.energies.size(); ++place) {
    for (int axis = 0; axis < bands.dimension; ++axis) {
      GridIndex next = samples.index_of(place);
      ++next[axis];
      if ((samples.energies[place] < energy) != (samples.at(next) < energy))
        seeds.push_back({{samples.q_of(samples.index_of(place)), axis}});
    }
  }
  for (const Vector3& inside : bands.hidden_pockets(band, energy)) seeds.push_back({{inside, 0, 4}, true});
  return seeds;
}

/// On the coarsest grid that shows its shape. Nothing if it is too small for any.
std::optional<MarchingCubes> sketch(const LatticeBands& bands, int band, double energy,
                                    const SheetSeed& seed) {
  const std::size_t enough = bands.dimension == 2 ? 48 : 300;
  const std::int64_t finest = bands.dimension == 2 ? 1 << 18 : 1 << 10;
  const bool starts_occupied = bands.energy_at(band, seed.line.start) < energy;
  std::optional<MarchingCubes> found;
  for (std::int64_t refinement = 1; refinement <= finest && (!found || found->polygons() < enough);
       refinement *= 2) {
    MarchingCubes cubes(bands, band, energy, refinement);
    if (seed.is_hidden && cubes.is_occupied(seed.line.start) != starts_occupied) continue;
    if (cubes.follow(seed.line, most_polygons)) {
      found = std::move(cubes);
    } else if (found) {
      break;
    }
  }
  return found;
}

std::vector<RoughSheet> survey(const LatticeBands& bands, int band, double energy) {
  std::vector<RoughSheet> sheets;
  for (const SheetSeed& seed : seeds_of(bands, band, energy)) {
    auto home = std::find_if(sheets.begin(), sheets.end(), [&](const RoughSheet& sheet) {
      return !seed.is_hidden && sheet.cubes.cuts(seed.line);
    });
    if (home != sheets.end()) {
      home->seeds.push_back(seed);
    } else if (std::optional<MarchingCubes> cubes = sketch(bands, band, energy, seed)) {
      const auto covers_it = [&](const RoughSheet& sheet) { return sheet.cubes.covers(*cubes); };
      if (!seed.is_hidden || std::none_of(sheets.begin(), sheets.end(), covers_it))
        sheets.push_back({band, std::move(*cubes), {seed}});
    }
  }
  return sheets;
}

/// In cells of the samples.
double size_of(const MarchingCubes& cubes, int dimension) {
  return static_cast<double>(cubes.polygons()) / std::pow(cubes.refinement(), dimension - 1);
}

/// Flat facets then miss about 3e-4 of the conductivity in 3D, and 2e-5 in 2D. A small sheet may miss more of
/// its own, and costly bands four times as much.
double wanted_refinement(const LatticeBands& bands, const MarchingCubes& rough, double largest) {
  const int dimension = bands.dimension;
  const auto polygons = static_cast<double>(rough.polygons());
  const double share = std::sqrt(size_of(rough, dimension) / largest);
  const double fine = std::max(1500.0, share * std::min(polygons * rough.roughness() / 1.5e-3, 30000.0));
  const double factor =
      dimension == 2 ? std::clamp(polygons * std::sqrt(rough.roughness() / 1e-4), 512.0, 6000.0) / polygons
                     : std::sqrt((bands.is_costly() ? std::max(fine / 4, 1500 * share) : fine) / polygons);
  return std::max(factor, 1.0) * static_cast<double>(rough.refinement());
}

/// A finer grid may part a sheet at a neck, or join two.
void refine(const LatticeBands& bands, const RoughSheet& rough, double energy, std::int64_t refinement,
            std::vector<MarchingCubes>& fine) {
  for (const SheetSeed& seed : rough.seeds) {
    const auto cuts_it = [&](const MarchingCubes& known) { return known.cuts(seed.line); };
    if (!seed.is_hidden && std::any_of(fine.begin(), fine.end(), cuts_it)) continue;
    MarchingCubes cubes(bands, rough.band, energy, refinement);
    if (!cubes.follow(seed.line, most_polygons)) cubes = rough.cubes;
    if (std::any_of(fine.begin(), fine.end(),
                    [&](const MarchingCubes& known) { return known.covers(cubes); }))
      continue;
    fine.erase(std::remove_if(fine.begin(), fine.end(),
                              [&](const MarchingCubes& known) { return cubes.covers(known); }),
               fine.end());
    fine.push_back(std::move(cubes));
  }
}

/// Returns the volume below the energy, if a band counts as full when its surface holds holes.
double add_sheets(const LatticeBands& bands, int band, const std::vector<MarchingCubes>& fine,
                  std::vector<Sheet>& sheets) {
  Outline blank;
  blank.sheet.dimension = bands.dimension;
  blank.sheet.zone = bands.zone;
  blank.sheet.band = band;
  const std::size_t first = sheets.size();
  Outline open = blank;
  for (const MarchingCubes& cubes : fine) {
    if (cubes.is_open()) {
      cubes.add_to(open);
      continue;
    }
    Outline pocket = blank;
    cubes.add_to(pocket);
    sheets.push_back(finish_sheet(std::move(pocket.sheet), pocket.identity));
  }
  if (!open.sheet.facets.empty()) {
    const double filling = open.filling - std::floor(open.filling);
    open.sheet.is_open = true;
    open.sheet.holds_holes = filling > 0.6;  // The noble metals, at one half, have electrons.
    open.sheet.volume = (open.sheet.holds_holes ? 1 - filling : filling) * std::abs(determinant(bands.zone));
    sheets.push_back(finish_sheet(std::move(open.sheet), open.identity));
  }
  double volume = 0;
  for (std::size_t s = first; s < sheets.size(); ++s)
    volume += sheets[s].holds_holes ? -sheets[s].volume : sheets[s].volume;
  return volume;
}

/// That of the guide's sheets which is nearest, if it will do.
std::int64_t guided(double wanted, int band, const std::multimap<int, std::int64_t>& guides) {
  std::int64_t chosen = std::llround(wanted);
  double mismatch = std::log(1.5);
  for (auto [guide, last] = guides.equal_range(band); guide != last; ++guide) {
    const double distance = std::abs(std::log(static_cast<double>(guide->second) / wanted));
    if (distance < mismatch) mismatch = distance, chosen = guide->second;
  }
  return chosen;
}

/// As the two of a Kramers pair do, to the rounding of a file.
bool repeats_last_band(const LatticeBands& bands, int band) {
  if (band == 0) return false;
  const LatticeBands::Samples &own = bands.samples(band), &last = bands.samples(band - 1);
  return std::equal(own.energies.begin(), own.energies.end(), last.energies.begin(),
                    [&](double a, double b) { return std::abs(a - b) <= 1e-3 * own.largest_step; });
}

}  // namespace

LatticeBands::Found LatticeBands::find_surface(double energy, double guide) const {
  return surfaces_.get({energy, guide}, [&] {
    const Found guiding = energy == guide ? Found{} : find_surface(guide, guide);
    std::vector<std::vector<RoughSheet>> rough;
    double largest = 0;
    for (int band = 0; band < band_count; ++band) {
      rough.push_back(repeats_last_band(*this, band) ? std::vector<RoughSheet>()
                                                     : survey(*this, band, energy));
      for (const RoughSheet& sheet : rough.back())
        largest = std::max(largest, size_of(sheet.cubes, dimension));
    }
    Found found;
    FermiSurface surface{{}, is_reversible()};
    std::vector<Sheet> sheets;
    double volume = 0;
    for (int band = 0; band < band_count; ++band) {
      std::vector<MarchingCubes> fine;
      for (const RoughSheet& sheet : rough[band]) {
        const std::int64_t refinement =
            guided(wanted_refinement(*this, sheet.cubes, largest), band, guiding.refinements);
        found.refinements.emplace(band, refinement);
        refine(*this, sheet, energy, refinement, fine);
      }
      if (!repeats_last_band(*this, band)) {
        sheets.clear();
        volume = add_sheets(*this, band, fine, sheets);
      }
      surface.sheets.insert(surface.sheets.end(), sheets.begin(), sheets.end());
      // The samples say how many whole zones that leaves out.
      const std::vector<double>& energies = samples(band).energies;
      const auto below =
          std::count_if(energies.begin(), energies.end(), [&](double e) { return e < energy; });
      const double whole = std::abs(determinant(zone));
      const double filling = static_cast<double>(below) / static_cast<double>(energies.size());
      surface.carrier_volume += volume;
      surface.full_zones += whole * std::round(filling - volume / whole);
    }
    found.surface = std::make_shared<FermiSurface>(std::move(surface));
    return found;
  });
}

SharedSurface LatticeBands::surface_at(double energy, double guide) const {
  return find_surface(energy, guide).surface;
}

}  // namespace fermiflux
