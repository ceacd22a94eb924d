// The bands of H(q) = the sum over R of H(R) exp(2 pi i q . R), and their slopes by Hellmann and Feynman.
#include <algorithm>
#include <cmath>

#include "fermiflux/core/linear_algebra.hpp"
#include "fermiflux/physics/surfaces/lattice_bands.hpp"

namespace fermiflux {
namespace {

/// A complex matrix whose rows are summed with factors. Strips of columns are stored one after the other,
/// with their real and imaginary parts apart, so that the sums stay in vector registers.
class SplitMatrix {
 public:
  SplitMatrix() = default;

  template <class Element>
  SplitMatrix(std::size_t rows, std::size_t columns, const Element& element) : columns_(columns) {
    for (std::size_t first = 0; first < columns; first += width) {
      for (std::size_t row = 0; row < rows; ++row) {
        for (std::size_t c = first; c < first + width; ++c) {
          const std::complex<double> value = c < columns ? element(row, c) : 0;
          real_.push_back(value.real());
          imaginary_.push_back(value.imag());
        }
      }
    }
    if (std::all_of(imaginary_.begin(), imaginary_.end(), [](double part) { return part == 0; }))
      imaginary_.clear();
  }

  [[nodiscard]] std::vector<std::complex<double>> combine(
      const std::vector<std::complex<double>>& factors) const {
    return imaginary_.empty() ? sum_rows<false>(factors) : sum_rows<true>(factors);
  }

  [[nodiscard]] std::size_t size() const { return real_.size() + imaginary_.size(); }

 private:
  static constexpr std::size_t width = 16;

  template <bool IsComplex>
  [[nodiscard]] std::vector<std::complex<double>> sum_rows(
      const std::vector<std::complex<double>>& factors) const {
    std::vector<std::complex<double>> sum;
    sum.reserve(columns_ + width);
    for (std::size_t place = 0; place < real_.size();) {
      std::array<double, width> re{}, im{};
      for (const std::complex<double>& factor : factors) {
        const double a = factor.real(), b = factor.imag();
#pragma GCC unroll 4
        for (std::size_t c = 0; c < width; ++c) {
          re[c] += a * real_[place + c], im[c] += b * real_[place + c];
          if constexpr (IsComplex) re[c] -= b * imaginary_[place + c], im[c] += a * imaginary_[place + c];
        }
        place += width;
      }
      for (std::size_t c = 0; c < width; ++c) sum.emplace_back(re[c], im[c]);
    }
    sum.resize(columns_);
    return sum;
  }

  std::size_t columns_ = 0;
  std::vector<double> real_, imaginary_;
};

/// It keeps one of each pair R and -R, and half of H(0). Their sum A gives H = A + its adjoint.
class WannierBands final : public LatticeBands {
 public:
  WannierBands(int axes, const Matrix3& reciprocal, int orbitals, const Hoppings& hoppings)
      : LatticeBands(axes, reciprocal, orbitals) {
    constexpr std::array<int, 3> home{};
    std::vector<const std::complex<double>*> matrices;
    for (auto hop = hoppings.lower_bound(home); hop != hoppings.end(); ++hop) {
      cells_.push_back(hop->first);
      matrices.push_back(hop->second.data());
      for (const int step : hop->first) reach_ = std::max(reach_, std::abs(step));
    }
    const auto entry = [&](std::size_t cell, std::size_t element) {
      return (cells_[cell] == home ? 0.5 : 1) * matrices[cell][element];
    };
    const std::size_t elements = static_cast<std::size_t>(orbitals) * orbitals;
    by_cell_ = {cells_.size(), elements, entry};
    by_element_ = {elements, cells_.size(),
                   [&](std::size_t element, std::size_t cell) { return entry(cell, element); }};
  }

  [[nodiscard]] bool is_costly() const override {
    return dimension == 3 && (band_count > 4 || by_cell_.size() > 8000);
  }

  [[nodiscard]] std::vector<double> energies_at(const Vector3& q) const override {
    return hermitian_eigenvalues(band_count, hamiltonian(phases_at(q)));
  }

  [[nodiscard]] BandSlope slope_at(int band, const Vector3& q) const override {
    const std::vector<std::complex<double>> phases = phases_at(q);
    const auto [energy, state] = hermitian_eigenpair(band_count, hamiltonian(phases), band);
    std::vector<std::complex<double>> density;
    for (const std::complex<double> column : state) {
      for (const std::complex<double> row : state) density.push_back(std::conj(row) * column);
    }
    const std::vector<std::complex<double>> expected = by_element_.combine(density);
    BandSlope slope{energy};
    for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
      const double rate = -4 * pi * (phases[cell] * expected[cell]).imag();
      for (int axis = 0; axis < 3; ++axis) slope.gradient[axis] += rate * cells_[cell][axis];
    }
    return slope;
  }

 private:
  [[nodiscard]] std::vector<std::complex<double>> phases_at(const Vector3& q) const {
    std::vector<std::array<std::complex<double>, 3>> powers(2 * reach_ + 1, {1.0, 1.0, 1.0});
    for (int axis = 0; axis < dimension; ++axis) {
      const std::complex<double> step = std::polar(1.0, 2 * pi * q[axis]);
      for (int n = 1; n <= reach_; ++n)
        powers[reach_ - n][axis] = std::conj(powers[reach_ + n][axis] = powers[reach_ + n - 1][axis] * step);
    }
    // Without the library's care for infinities, which costs as much as the product.
    const auto times = [](std::complex<double> a, std::complex<double> b) {
      return std::complex(a.real() * b.real() - a.imag() * b.imag(),
                          a.real() * b.imag() + a.imag() * b.real());
    };
    std::vector<std::complex<double>> phases(cells_.size());
    std::transform(cells_.begin(), cells_.end(), phases.begin(), [&](const std::array<int, 3>& cell) {
      return times(times(powers[reach_ + cell[0]][0], powers[reach_ + cell[1]][1]),
                   powers[reach_ + cell[2]][2]);
    });
    return phases;
  }

  /// By columns, on and above the diagonal.
  [[nodiscard]] std::vector<std::complex<double>> hamiltonian(
      const std::vector<std::complex<double>>& phases) const {
    std::vector<std::complex<double>> matrix = by_cell_.combine(phases);
    for (int column = 0; column < band_count; ++column) {
      for (int row = 0; row <= column; ++row)
        matrix[column * band_count + row] += std::conj(matrix[row * band_count + column]);
    }
    return matrix;
  }

  std::vector<std::array<int, 3>> cells_;
  int reach_ = 0;
  SplitMatrix by_cell_, by_element_;
};

}  // namespace

std::shared_ptr<LatticeBands> make_wannier_bands(int dimension, const Matrix3& zone, int orbitals,
                                                 const Hoppings& hoppings) {
  return std::make_shared<WannierBands>(dimension, zone, orbitals, hoppings);
}

}  // namespace fermiflux
