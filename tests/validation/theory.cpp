#include "validation/theory.hpp"

#include <algorithm>
#include <cmath>

namespace fermiflux::theory {
namespace {

constexpr double charge = si::elementary_charge;

/// E_n(x), to an absolute error of about 1e-15.
double exponential_integral(int order, double x) {
  if (x == 0) return 1.0 / (order - 1);
  if (x > 36) return 0;
  const double decay = std::exp(-x);
  double value = -std::expint(-x);
  for (int n = 1; n < order; ++n) value = (decay - x * value) / n;
  return value;
}

/// Gauss's elimination. Each row ends with its right-hand side, which becomes the solution.
void eliminate(std::vector<std::vector<double>>& rows) {
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto smaller = [i](const auto& a, const auto& b) { return std::abs(a[i]) < std::abs(b[i]); };
    std::swap(rows[i], *std::max_element(rows.begin() + static_cast<std::ptrdiff_t>(i), rows.end(), smaller));
    const double pivot = rows[i][i];
    for (double& value : rows[i]) value /= pivot;
    for (std::size_t j = 0; j < rows.size(); ++j) {
      const double factor = j == i ? 0 : rows[j][i];
      for (std::size_t k = i; k < rows[j].size(); ++k) rows[j][k] -= factor * rows[i][k];
    }
  }
}

}  // namespace

std::vector<Shell> shells_of(const Material& material, int band_index, int count) {
  const Band& band = material.bands[band_index];
  const bool linear = band.dispersion == Dispersion::linear;
  const double mass = band.effective_mass * si::electron_mass;
  const double kt = si::boltzmann * material.temperature;
  const double sign = band.carrier == Carrier::electron ? 1 : -1;
  const double level = sign * (*material.chemical_potential - band.edge);
  const auto momentum_at = [&](double e) {
    return linear ? e / band.fermi_velocity : std::sqrt(2 * mass * e);
  };
  const double first = momentum_at(std::max(0.0, level - 25 * kt));
  const double step = (momentum_at(std::max(0.0, level) + 25 * kt) - first) / count;
  const double per_shell = band.degeneracy * (material.dimension == 3 ? 4 * pi : 2 * pi) * step /
                           std::pow(2 * pi * si::hbar, material.dimension);
  std::vector<Shell> shells;
  for (int i = 0; i < count; ++i) {
    const double p = first + (i + 0.5) * step;
    const double kinetic = linear ? p * band.fermi_velocity : p * p / (2 * mass);
    const double x = sign * (kinetic - level) / kt;
    shells.push_back(
        {x, p, linear ? band.fermi_velocity : p / mass,
         per_shell * std::pow(p, material.dimension - 1) / (4 * kt * std::pow(std::cosh(x / 2), 2)),
         band.mr.value * std::pow(kinetic / band.mr.at, band.mr.exponent)});
  }
  return shells;
}

Fluxes film_fluxes(const Case& film, double from, double to) {
  const double thickness = film.mesh.size[1];
  const double specularity = film.walls[0].specularity;
  Fluxes fluxes;
  for (const Shell& shell : shells_of(film.material)) {
    constexpr int angles = 200;
    double share = 1;
    for (int i = 0; i < angles; ++i) {
      // The square crowds the nodes towards grazing incidence.
      const double root = (i + 0.5) / angles;
      const double cosine = root * root;
      const double depth = shell.speed * shell.time * cosine;
      const auto layers = [&](double y) { return std::exp((y - thickness) / depth) - std::exp(-y / depth); };
      const double loss = (1 - specularity) / (1 - specularity * std::exp(-thickness / depth));
      share -= 0.75 * (1 - cosine * cosine) * loss * depth * (layers(to) - layers(from)) / (to - from) * 2 *
               root / angles;
    }
    const double force = -charge * film.drive.electric_field[0] -
                         shell.energy * si::boltzmann * film.drive.temperature_gradient[0];
    const double particles = shell.weight * shell.speed * shell.speed * shell.time / 3 * share * force;
    fluxes.current -= charge * particles;
    fluxes.heat += shell.energy * si::boltzmann * film.material.temperature * particles;
  }
  return fluxes;
}

double grating_amplitude(double flight_phase, double collisions) {
  // a(t) = g(t) + the integral of g(t - s) a(s) ds / tau, where g = exp(-t / tau) sinc(k v t) is what flies
  // freely. The trapezoidal rule solves it.
  constexpr int steps = 3000;
  const double share = collisions / steps;
  std::vector<double> flying{1};
  std::vector<double> amplitude{1};
  for (int n = 1; n <= steps; ++n) {
    const double phase = flight_phase * n / steps;
    flying.push_back(std::exp(-share * n) * std::sin(phase) / phase);
    double scattered = flying[n] / 2;
    for (int m = 1; m < n; ++m) scattered += flying[n - m] * amplitude[m];
    amplitude.push_back((flying[n] + share * scattered) / (1 - share / 2));
  }
  return amplitude.back();
}

FredholmSlab::FredholmSlab(const Case& slab, std::size_t count)
    : kt_(si::boltzmann * slab.material.temperature), shells_(shells_of(slab.material, 0, 50)) {
  for (std::size_t i = 0; i < count; ++i) {
    const double t = static_cast<double>(i) / (count - 1);
    nodes_.push_back(slab.mesh.size[0] * t * t * t * (10 - 15 * t + 6 * t * t));
  }
  sources_.resize(count);
  for (const Contact& contact : slab.contacts) {
    const double temperature = contact.temperature.value_or(slab.material.temperature);
    sources_.push_back(
        {-charge * contact.voltage, si::boltzmann * (temperature - slab.material.temperature)});
  }
  // Collisions conserve particles and energy at each node.
  std::vector<std::vector<double>> rows(2 * count, std::vector<double>(2 * count + 1));
  for (std::size_t i = 0; i < count; ++i) {
    for (const Shell& shell : shells_) {
      std::vector<double> gain = influences(0, nodes_[i], shell);
      gain[i] -= 1;
      for (const int power : {0, 1}) {
        std::vector<double>& row = rows[2 * i + power];
        const double test = shell.weight / shell.time * (power == 1 ? shell.energy : 1);
        for (std::size_t j = 0; j < count; ++j) {
          row[2 * j] += test * gain[j];
          row[2 * j + 1] += test * gain[j] * shell.energy;
        }
        for (const std::size_t j : {count, count + 1})
          row.back() -= test * gain[j] * (sources_[j].chemical + sources_[j].thermal * shell.energy);
      }
    }
  }
  eliminate(rows);
  for (std::size_t i = 0; i < count; ++i) sources_[i] = {rows[2 * i].back(), rows[2 * i + 1].back()};
}

std::vector<double> FredholmSlab::influences(int moment, double x, const Shell& shell) const {
  // By parts, the kernel E_(1 + moment) acts on the jumps at the contacts and on the slope of each piece.
  const double path = shell.speed * shell.time;
  const std::size_t count = nodes_.size();
  std::vector<double> result(count + 2);
  const double left = exponential_integral(2 + moment, x / path) / 2;
  const double right = exponential_integral(2 + moment, (nodes_.back() - x) / path) / (moment == 0 ? 2 : -2);
  result[0] = -left;
  result[count - 1] = -right;
  result[count] = left;
  result[count + 1] = right;
  const auto antiderivative = [&](double node) {
    const double depth = std::abs(node - x) / path;
    if (moment == 0) return -path * exponential_integral(3, depth) / 2;
    return std::copysign(path, x - node) * (1.0 / 3 - exponential_integral(4, depth)) / 2;
  };
  double behind = antiderivative(nodes_[0]);
  for (std::size_t j = 1; j < count; ++j) {
    const double ahead = antiderivative(nodes_[j]);
    const double width = nodes_[j] - nodes_[j - 1];
    // The mean also holds the local value, which is the first plus the rises up to x.
    const double passed = moment == 0 ? std::clamp((x - nodes_[j - 1]) / width, 0.0, 1.0) : 0;
    result[j] += (ahead - behind) / width + passed;
    result[j - 1] -= (ahead - behind) / width + passed;
    behind = ahead;
  }
  if (moment == 0) result[0] += 1;
  return result;
}

double FredholmSlab::angular_mean(int moment, double x, const Shell& shell) const {
  const std::vector<double> weights = influences(moment, x, shell);
  double sum = 0;
  for (std::size_t j = 0; j < weights.size(); ++j)
    sum += weights[j] * (sources_[j].chemical + sources_[j].thermal * shell.energy);
  return sum;
}

LocalShift FredholmSlab::at(double x) const {
  std::vector<std::vector<double>> rows(2, std::vector<double>(3));
  for (const Shell& shell : shells_) {
    const std::array<double, 3> terms{1, shell.energy, angular_mean(0, x, shell)};
    for (const int i : {0, 1}) {
      for (const int j : {0, 1, 2}) rows[i][j] += shell.weight * terms[i] * terms[j];
    }
  }
  eliminate(rows);
  return {rows[1][2] / si::boltzmann, -rows[0][2] / charge};
}

Fluxes FredholmSlab::fluxes(double x) const {
  Fluxes fluxes;
  for (const Shell& shell : shells_) {
    const double particles = shell.weight * shell.speed * angular_mean(1, x, shell);
    fluxes.current -= charge * particles;
    fluxes.heat += shell.energy * kt_ * particles;
  }
  return fluxes;
}

}  // namespace fermiflux::theory
