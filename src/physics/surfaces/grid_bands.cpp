// Bands on a grid, interpolated by periodic cubic splines.
#include <algorithm>
#include <cmath>

#include "fermiflux/physics/surfaces/lattice_bands.hpp"

namespace fermiflux {
namespace {

/// Of the four points around t, which lies between the middle two: their weights, and the slopes of those.
struct CubicWeights {
  std::array<double, 4> value, slope;
};

CubicWeights b_spline(double t) {
  const double u = 1 - t;
  return {{u * u * u / 6, 2.0 / 3 - t * t * (1 - t / 2), 2.0 / 3 - u * u * (1 - u / 2), t * t * t / 6},
          {-u * u / 2, t * (1.5 * t - 2), u * (2 - 1.5 * u), t * t / 2}};
}

CubicWeights lagrange(double t) {
  const double a = t + 1, c = t - 1, d = t - 2;
  return {{-t * c * d / 6, a * c * d / 2, -a * t * d / 2, a * t * c / 6},
          {-(c * d + t * d + t * c) / 6, (c * d + a * d + a * c) / 2, -(t * d + a * d + a * t) / 2,
           (t * c + a * c + a * t) / 6}};
}

/// Solves (c[i - 1] + 4 c[i] + c[i + 1]) / 6 = values[i] round a period, as two recursive filters.
void to_coefficients(double* values, std::int64_t count, std::int64_t stride) {
  const double pole = std::sqrt(3.0) - 2;
  constexpr std::int64_t run_up = 28;  // The pole to this power is rounding.
  for (const std::int64_t way : {1, -1}) {
    const auto at = [&](std::int64_t i) -> double& {
      return values[(way * i % count + count) % count * stride];
    };
    double filtered = 0;
    for (std::int64_t i = -run_up; i < 0; ++i) filtered = (1 - pole) * at(i) + pole * filtered;
    for (std::int64_t i = 0; i < count; ++i) at(i) = filtered = (1 - pole) * at(i) + pole * filtered;
  }
}

class GridBands final : public LatticeBands {
 public:
  GridBands(int axes, const Matrix3& reciprocal, EnergyGrid grid)
      : LatticeBands(axes, reciprocal, static_cast<int>(grid.bands.size()), grid.counts),
        grid_(std::move(grid)),
        strides_{grid_.counts[1] * grid_.counts[2], grid_.counts[2], 1},
        coefficients_(grid_.bands) {
    for (std::vector<double>& band : coefficients_) {
      for (int axis = 0; axis < dimension; ++axis) {
        for (std::int64_t first = 0; first < static_cast<std::int64_t>(band.size()); ++first) {
          if (first / strides_[axis] % grid_.counts[axis] == 0)
            to_coefficients(&band[first], grid_.counts[axis], strides_[axis]);
        }
      }
    }
  }

  [[nodiscard]] std::vector<double> energies_at(const Vector3& q) const override {
    std::vector<double> energies(band_count);
    for (int band = 0; band < band_count; ++band) energies[band] = energy_at(band, q);
    return energies;
  }

  [[nodiscard]] double energy_at(int band, const Vector3& q) const override {
    return slope_at(band, q).energy;
  }

  [[nodiscard]] BandSlope slope_at(int band, const Vector3& q) const override {
    return interpolate(coefficients_[band], q, b_spline);
  }

  /// The cubics through the nearest points err several times as much as the spline.
  [[nodiscard]] double coarseness(const FermiSurface& surface) const override {
    double changes = 0, squares = 0;
    for (const Sheet& sheet : surface.sheets) {
      for (std::size_t f = 0; f < sheet.facets.size(); f += 7) {
        const auto& [wave_vector, velocity] = sheet.vertices[sheet.facets[f].corners[0]];
        const Vector3 change =
            velocity_of(interpolate(grid_.bands[sheet.band], dual * (wave_vector + sheet.centre), lagrange)) -
            velocity;
        changes += sheet.facets[f].measure * dot(change, change);
        squares += sheet.facets[f].measure * dot(velocity, velocity);
      }
    }
    return squares > 0 ? std::sqrt(changes / squares) / 2 : 0;
  }

 private:
  [[nodiscard]] BandSlope interpolate(const std::vector<double>& values, const Vector3& q,
                                      CubicWeights (*rule)(double)) const {
    std::array<CubicWeights, 3> weights{};
    std::array<std::array<std::int64_t, 4>, 3> places{};
    for (int axis = 0; axis < 3; ++axis) {
      const std::int64_t count = grid_.counts[axis];
      const double shifted = q[axis] - grid_.origin[axis];
      const double position = (shifted - std::floor(shifted)) * static_cast<double>(count);
      const auto cell = static_cast<std::int64_t>(position);
      weights[axis] = rule(position - static_cast<double>(cell));
      for (std::int64_t i = 0, index = cell + count - 1; i < 4; ++i, ++index) {
        while (index >= count) index -= count;
        places[axis][i] = index * strides_[axis];
      }
    }
    const auto& [x, y, z] = weights;
    BandSlope found;
    for (int i = 0; i < 4; ++i) {
      for (int j = 0; j < 4; ++j) {
        double value = 0, slope = 0;
        for (int k = 0; k < 4; ++k) {
          value += z.value[k] * values[places[0][i] + places[1][j] + places[2][k]];
          slope += z.slope[k] * values[places[0][i] + places[1][j] + places[2][k]];
        }
        found.energy += x.value[i] * y.value[j] * value;
        found.gradient =
            found.gradient + Vector3{x.slope[i] * y.value[j] * value, x.value[i] * y.slope[j] * value,
                                     x.value[i] * y.value[j] * slope};
      }
    }
    for (int axis = 0; axis < 3; ++axis)
      found.gradient[axis] *= grid_.counts[axis] > 1 ? static_cast<double>(grid_.counts[axis]) : 0;
    return found;
  }

  EnergyGrid grid_;
  GridIndex strides_;
  std::vector<std::vector<double>> coefficients_;
};

}  // namespace

std::shared_ptr<LatticeBands> make_grid_bands(int dimension, const Matrix3& zone, EnergyGrid grid) {
  return std::make_shared<GridBands>(dimension, zone, std::move(grid));
}

}  // namespace fermiflux
