// Weighted least squares with B-splines: the simplest curve whose residuals are mere noise.
#include "band_fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <random>

#include "fermiflux/core/linear_algebra.hpp"

namespace fermiflux::input {
namespace {

constexpr int highest_degree = 5;
constexpr int most_coefficients = 200;

struct Model {
  int degree;
  bool starts_flat;  ///< The slope is 0 at the first row, so the first two coefficients are one.
  std::vector<std::size_t> breaks;  ///< The rows between which it is one polynomial.

  [[nodiscard]] int pieces() const { return static_cast<int>(breaks.size()) - 1; }
  [[nodiscard]] int coefficients() const { return pieces() + degree - (starts_flat ? 1 : 0); }
  [[nodiscard]] int coefficient(int spline) const { return starts_flat ? std::max(spline - 1, 0) : spline; }
};

struct Trial {
  Model model;
  std::vector<double> energies;
  double cost = infinity;  ///< chi^2, and 10 for each coefficient.
};

class Fitter {
 public:
  Fitter(const Rows& rows, const std::vector<RowNoise>& noise) : rows_(rows), noise_(noise) {}

  [[nodiscard]] Trial best(bool starts_flat) const {
    Trial trial = fit({starts_flat ? 2 : 1, starts_flat, {0, rows_.size() - 1}});
    Trial cheapest = trial;
    for (;;) {
      Model next = freer(trial.model, &trial.energies);
      const bool is_good = next.coefficients() == trial.model.coefficients();
      if (is_good) next = freer(trial.model);
      if (next.coefficients() == trial.model.coefficients()) return cheapest;
      trial = fit(next);
      if (is_good && !(trial.cost < cheapest.cost)) return cheapest;
      if (trial.cost < cheapest.cost) cheapest = trial;
    }
  }

  /// Raises the degree, or else halves the pieces: all of them, or those where these energies miss the rows.
  [[nodiscard]] Model freer(const Model& model, const std::vector<double>* energies = nullptr) const {
    Model next{model.degree, model.starts_flat, {0}};
    for (int piece = 0; piece < model.pieces(); ++piece) {
      const std::size_t from = model.breaks[piece];
      const std::size_t to = model.breaks[piece + 1];
      if (energies == nullptr || misses(*energies, from, to)) {
        if (model.degree < highest_degree) ++next.degree;
        if (model.degree == highest_degree && to - from >= 4) next.breaks.push_back((from + to) / 2);
      }
      next.breaks.push_back(to);
    }
    const int known = static_cast<int>(rows_.size()) - (rows_.front().count == 0 ? 1 : 0);
    return next.coefficients() <= std::min(known, most_coefficients) ? next : model;
  }

  /// With a generator, each row is first moved up or down by its noise.
  [[nodiscard]] Trial fit(const Model& model, std::mt19937* random = nullptr) const {
    const auto size = static_cast<std::size_t>(model.coefficients());
    const double level = rows_.back().y;
    std::vector<std::complex<double>> matrix(size * size);
    std::vector<std::complex<double>> solution(size);
    for_each_row(model, [&](std::size_t row, int piece, const Splines& values) {
      const double deviation = noise_[row].deviation;
      const double weight = rows_[row].count == 0 ? 0 : 1 / (deviation * deviation);
      const double shift = random == nullptr ? 0 : (*random)() % 2 == 0 ? deviation : -deviation;
      for (int i = 0; i <= model.degree; ++i) {
        solution[model.coefficient(piece + i)] += weight * values[i] * (rows_[row].y + shift - level);
        for (int j = 0; j <= model.degree; ++j)
          matrix[model.coefficient(piece + i) * size + model.coefficient(piece + j)] +=
              weight * values[i] * values[j];
      }
    });
    Trial trial{model, std::vector<double>(rows_.size(), level)};
    if (!solve_dense(model.coefficients(), matrix, solution)) return trial;
    trial.cost = 10.0 * model.coefficients();
    for_each_row(model, [&](std::size_t row, int piece, const Splines& values) {
      for (int i = 0; i <= model.degree; ++i)
        trial.energies[row] += values[i] * solution[model.coefficient(piece + i)].real();
      trial.cost += std::pow(residual(trial.energies, row), 2);
    });
    return trial;
  }

  /// In standard deviations.
  [[nodiscard]] double residual(const std::vector<double>& energies, std::size_t row) const {
    return rows_[row].count == 0 ? 0 : (rows_[row].y - energies[row]) / noise_[row].deviation;
  }

 private:
  using Splines = std::array<double, highest_degree + 1>;

  [[nodiscard]] bool misses(const std::vector<double>& energies, std::size_t from, std::size_t to) const {
    std::vector<double> residuals;
    std::vector<double> slack;  // Rounding may push a long run of rows the same way.
    for (std::size_t row = from; row <= to; ++row) {
      residuals.push_back(residual(energies, row));
      slack.push_back(noise_[row].rounding / noise_[row].deviation);
    }
    return !are_noise(residuals, slack);
  }

  /// Visits each row with the B-splines that do not vanish there, from the recursion of Cox and de Boor.
  template <class Visit>
  void for_each_row(const Model& model, const Visit& visit) const {
    const auto knot = [&](int index) { return rows_[model.breaks[std::clamp(index, 0, model.pieces())]].x; };
    int piece = 0;
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      if (row > model.breaks[piece + 1]) ++piece;
      Splines values{1};
      for (int degree = 1; degree <= model.degree; ++degree) {
        for (int i = degree - 1; i >= 0; --i) {
          const double from = knot(piece + i + 1 - degree);
          const double share = (rows_[row].x - from) / (knot(piece + i + 1) - from);
          values[i + 1] += share * values[i];
          values[i] *= 1 - share;
        }
      }
      visit(row, piece, values);
    }
  }

  const Rows& rows_;
  const std::vector<RowNoise>& noise_;
};

}  // namespace

BandFit fit_band(const Rows& rows) {
  const bool lacks_centre = rows.front().count == 0;
  std::vector<RowNoise> noise = band_noise({rows.begin() + (lacks_centre ? 1 : 0), rows.end()});
  if (lacks_centre) noise.insert(noise.begin(), RowNoise(noise.front()));

  BandFit result{{}, std::vector<double>(rows.size())};
  const double edge = rows.front().x == 0 ? rows[lacks_centre ? 1 : 0].y : 0;
  bool is_noisy = false;
  double least = 1e-9 * std::abs(rows.back().y - edge) + 1e-40;  // Keeps the weights within bounds.
  for (std::size_t i = 0; i < rows.size(); ++i) {
    result.energies.push_back(rows[i].y);
    is_noisy = is_noisy || (rows[i].x > 0 && noise[i].deviation > 1e-5 * std::abs(rows[i].y - edge));
    least = std::max(least, 1e-4 * noise[i].deviation);
  }
  if (!is_noisy && !lacks_centre) return result;
  for (RowNoise& one : noise) one.deviation = std::max(one.deviation, least);

  const Fitter fitter(rows, noise);
  Trial trial = fitter.best(false);
  if (rows.front().x == 0) {
    if (Trial flat = fitter.best(true); flat.cost <= trial.cost) trial = std::move(flat);
  }
  // A row that no smooth curve comes near, as at a kink, stands as it is.
  const auto with_kinks = [&](std::vector<double> energies) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (std::abs(fitter.residual(trial.energies, i)) > 8) energies[i] = rows[i].y;
    }
    return energies;
  };
  result.energies = with_kinks(trial.energies);
  for (std::size_t i = 0; i < rows.size(); ++i) result.noise[i] = noise[i].deviation;
  std::mt19937 random(rows.size());
  for (int draw = 0; is_noisy && draw < 4; ++draw)
    result.other_energies.push_back(with_kinks(fitter.fit(fitter.freer(trial.model), &random).energies));
  return result;
}

}  // namespace fermiflux::input
