// The bands of H(q) = the sum over R of H(R) exp(2 pi i q . R), and their slopes by Hellmann and Feynman.
#include <algorithm>
#include <cmath>

#include "fermiflux/core/linear_algebra.hpp"
#include "fermiflux/physics/surfaces/lattice_bands.hpp"

namespace fermiflux {
namespace {

/// A complex matrix by rows, with its parts apart so that sums of rows vectorise.
struct SplitMatrix {
  std::size_t columns = 0;
  std::vector<double> real, imaginary;

  /// The sum of the rows times these factors.
  [[nodiscard]] std::vector<std::complex<double>> combine(
      const std::vector<std::complex<double>>& factors) const {
    std::vector<double> re(columns), im(columns);
    for (std::size_t row = 0; row < factors.size(); ++row) {
      const double a = factors[row].real(), b = factors[row].imag();
      const double *x = real.data() + row * columns, *y = imaginary.data() + row * columns;
      for (std::size_t c = 0; c < columns; ++c) {
        re[c] += a * x[c] - b * y[c];
        im[c] += a * y[c] + b * x[c];
      }
    }
    std::vector<std::complex<double>> sum(columns);
    for (std::size_t c = 0; c < columns; ++c) sum[c] = {re[c], im[c]};
    return sum;
  }
};

/// It keeps one of each pair R and -R, and half of H(0). Their sum A gives H = A + its adjoint.
class WannierBands final : public LatticeBands {
 public:
  WannierBands(int axes, const Matrix3& reciprocal, int orbitals, const Hoppings& hoppings)
      : LatticeBands(axes, reciprocal, orbitals) {
    by_cell_.columns = static_cast<std::size_t>(orbitals) * orbitals;
    constexpr std::array<int, 3> home{};
    for (auto hop = hoppings.lower_bound(home); hop != hoppings.end(); ++hop) {
      cells_.push_back(hop->first);
      for (const int step : hop->first) reach_ = std::max(reach_, std::abs(step));
      for (const std::complex<double> element : hop->second) {
        by_cell_.real.push_back((hop->first == home ? 0.5 : 1) * element.real());
        by_cell_.imaginary.push_back((hop->first == home ? 0.5 : 1) * element.imag());
      }
    }
    by_element_.columns = cells_.size();
    for (std::size_t element = 0; element < by_cell_.columns; ++element) {
      for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
        by_element_.real.push_back(by_cell_.real[cell * by_cell_.columns + element]);
        by_element_.imaginary.push_back(by_cell_.imaginary[cell * by_cell_.columns + element]);
      }
    }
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
    std::vector<std::complex<double>> phases;
    phases.reserve(cells_.size());
    for (const auto& [i, j, k] : cells_)
      phases.push_back(powers[reach_ + i][0] * powers[reach_ + j][1] * powers[reach_ + k][2]);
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
