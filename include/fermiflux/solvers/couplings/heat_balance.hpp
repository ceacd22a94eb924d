// The energy of the electrons in one cell. Numbers in brackets are equations of docs/couplings.md.
#pragma once

#include "fermiflux/physics/closure.hpp"
#include "fermiflux/scheme/state.hpp"
#include "fermiflux/solvers/couplings/cell_heat.hpp"

namespace fermiflux {

/// One item for each cell solves (10), and leaves the source S of (9) for each energy.
struct HeatBalanceKernel {
  Array<EnergyNode<Pack>> nodes;
  PackRows lattice_rates;
  Array<Cooling> coolings;
  ReferenceState reference;
  double mean_energy;
  bool linear;
  bool has_rates;
  bool has_even_rates;  ///< S then depends on f through its particles and its energy alone.

  double duration = 0;    ///< For which S acts implicitly.
  double uncollided = 1;  ///< The share of f-tilde's departure from a Fermi function that is left in f.
  PackRows means{}, sources{};
  Array<CellHeat> heat{};
  Array<ClosureVector> guesses{};
  FailureLog failures{};

  static constexpr int most_iterations = 200;

  /// Weighted sums of an equilibrium less a target, and their derivatives by its multipliers.
  struct Sums {
    double particles, energy, window, window_energy, window_square;

    [[nodiscard]] KOKKOS_FUNCTION double centre() const { return window > 0 ? window_energy / window : 0; }
    [[nodiscard]] KOKKOS_FUNCTION double variance() const { return window_square - centre() * window_energy; }
    [[nodiscard]] KOKKOS_FUNCTION double mean_square(const Equilibrium& shift) const {
      const double level = shift.chemical + centre() * shift.thermal;
      return level * level + shift.thermal * shift.thermal * ::fabs(variance()) / window;
    }
  };
  enum class Weight { one, lattice_rate, mr_rate, both_rates };

  /// (7), in kT, and its derivatives by the multiplier b and by minus the lattice's temperature.
  struct Cooled {
    double loss = 0, by_thermal = 0, by_lattice = 0;
  };

  KOKKOS_FUNCTION void operator()(std::int64_t item) const {
    const auto cell = static_cast<int>(item);
    Equilibrium own = linear ? Equilibrium{} : mr_equilibrium(guesses(cell));
    for (int e = 0; e < nodes.size(); ++e) sources(cell, e) = Pack{};
    bool solved = has_even_rates || find_nonthermal_part(cell, own);
    Equilibrium lattice = lattice_near(own, heat(cell).lattice);
    solved = solved && balance(cell, own, lattice) && find_source(cell, own, lattice);
    if (solved) return;
    failures.record(cell);
    heat(cell).loss = infinity;
  }

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION Occupation occupation_at(int e,
                                                                     const Equilibrium& equilibrium) const {
    return occupation(nodes(e), isotropic_shift(nodes(e), equilibrium), linear);
  }

  /// The target is `share` times a row.
  [[nodiscard]] KOKKOS_FUNCTION Sums sums_of(Weight weight, const Equilibrium& equilibrium, const Pack* row,
                                             double share = 1) const {
    Pack sums[5] = {};
    for (int e = 0; e < nodes.size(); ++e) {
      const EnergyNode<Pack>& node = nodes(e);
      Pack states = node.states;
      if (weight == Weight::lattice_rate) states *= lattice_rates(0, e);
      if (weight == Weight::mr_rate) states *= node.mr_rate - lattice_rates(0, e);
      if (weight == Weight::both_rates) states *= node.mr_rate;
      const Occupation f = occupation_at(e, equilibrium);
      const Pack excess = states * (f.excess - share * row[e]), slope = states * f.slope;
      sums[0] += excess, sums[1] += excess * node.energy;
      sums[2] += slope, sums[3] += slope * node.energy, sums[4] += slope * node.energy * node.energy;
    }
    return {horizontal_sum(sums[0]), horizontal_sum(sums[1]), horizontal_sum(sums[2]),
            horizontal_sum(sums[3]), horizontal_sum(sums[4])};
  }

  /// Damps and ends Newton's method as the closure does.
  [[nodiscard]] KOKKOS_FUNCTION double damping(double square) const {
    return square > 1 && !linear ? 1 / ::sqrt(square) : 1;
  }
  [[nodiscard]] KOKKOS_FUNCTION bool is_last(double square, double signal) const {
    return linear || (square < 1 && square * square <= cell_tolerance * cell_tolerance * signal);
  }

  /// Improves an equilibrium until it has the weighted particles and energy of a row.
  KOKKOS_FUNCTION bool fit(Weight weight, const Pack* row, Equilibrium& equilibrium) const {
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      const Sums sums = sums_of(weight, equilibrium, row);
      if (sums.window == 0) return weight != Weight::one;
      Equilibrium step;
      step.thermal = (sums.centre() * sums.particles - sums.energy) / sums.variance();
      step.chemical = -sums.particles / sums.window - sums.centre() * step.thermal;
      const double square = sums.mean_square(step);
      equilibrium.chemical += damping(square) * step.chemical;
      equilibrium.thermal += damping(square) * step.thermal;
      if (is_last(square, sums.mean_square(equilibrium))) return true;
    }
    return false;
  }

  /// Leaves it in `sources`.
  KOKKOS_FUNCTION bool find_nonthermal_part(int cell, Equilibrium& own) const {
    if (!fit(Weight::one, &means(cell, 0), own)) return false;
    for (int e = 0; e < nodes.size(); ++e)
      sources(cell, e) = uncollided * (means(cell, e) - occupation_at(e, own).excess);
    return true;
  }

  /// At the lattice's temperature, and with the electrons' chemical potential as a first guess.
  [[nodiscard]] KOKKOS_FUNCTION Equilibrium lattice_near(const Equilibrium& own, double warming) const {
    Equilibrium lattice;
    lattice.thermal = warming / (reference.temperature + (linear ? 0 : warming));
    if (!linear)
      lattice.chemical =
          own.chemical + (own.chemical - mean_energy) * (own.thermal - lattice.thermal) / (1 - own.thermal);
    return lattice;
  }

  [[nodiscard]] KOKKOS_FUNCTION Cooled cooled(double thermal, double warming) const {
    const double hotter = linear ? 1 : 1 / (1 - thermal);
    const double lattice = reference.temperature + (linear ? 0 : warming);
    const double excess = (reference.unit_temperature * thermal * hotter +
                           (reference.unit_temperature - reference.temperature) - warming) /
                          lattice;
    Cooled sum;
    for (int k = 0; k < coolings.size(); ++k) {
      const double exponent = coolings(k).exponent;
      const double scale = coolings(k).coefficient * ::pow(lattice, exponent) / reference.energy_unit;
      const double growth = linear ? exponent * excess : ::expm1(exponent * ::log1p(excess));
      sum.loss += scale * growth;
      sum.by_thermal += scale * exponent * (linear ? 1 : 1 + growth) * hotter;
      sum.by_lattice += scale * exponent / lattice;
    }
    return sum;
  }

  /// (10), by Newton's method for the electrons' two multipliers and the lattice's chemical one.
  KOKKOS_FUNCTION bool balance(int cell, Equilibrium& own, Equilibrium& lattice) const {
    CellHeat& result = heat(cell);
    bool is_solved = false;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      const Sums held = sums_of(Weight::one, own, &means(cell, 0));
      const Sums leaving = has_rates ? sums_of(Weight::lattice_rate, own, &sources(cell, 0), -1) : Sums{};
      const Sums returning =
          has_rates ? sums_of(Weight::lattice_rate, lattice, &sources(cell, 0), 0) : Sums{};
      const Cooled cooling = cooled(own.thermal, result.lattice);

      // The lattice takes no particles, so its chemical multiplier follows the other two.
      const double taken = leaving.particles - returning.particles;
      const double loss = leaving.energy - returning.energy - returning.centre() * taken + cooling.loss;
      const double by_chemical = leaving.window_energy - returning.centre() * leaving.window;
      const double by_thermal = leaving.window_square - returning.centre() * leaving.window_energy +
                                cooling.by_thermal - held.centre() * by_chemical;
      const double capacity = held.variance() + duration * by_thermal;
      if (is_solved) {
        const double per_kelvin =
            (linear ? 1 : (1 - lattice.thermal) * (1 - lattice.thermal)) / reference.temperature;
        result.loss = reference.energy_unit * loss;
        result.rate = by_thermal / capacity;
        result.level = held.centre();
        result.conductance = reference.energy_unit *
                             (returning.variance() * per_kelvin + cooling.by_lattice) * held.variance() /
                             capacity;
        return ::fabs(loss) < 1e300;
      }

      const double surplus = held.particles / held.window;
      const double net_loss = loss - by_chemical * surplus - result.power / reference.energy_unit;
      Equilibrium step;
      step.thermal = (held.centre() * held.particles - held.energy - duration * net_loss) / capacity;
      step.chemical = -surplus - held.centre() * step.thermal;
      const double lattice_step =
          returning.window > 0
              ? (taken + leaving.window * step.chemical + leaving.window_energy * step.thermal) /
                    returning.window
              : 0;
      const double square = held.mean_square(step) + lattice_step * lattice_step;
      own.chemical += damping(square) * step.chemical;
      own.thermal += damping(square) * step.thermal;
      lattice.chemical += damping(square) * lattice_step;
      is_solved = is_last(square, held.mean_square(own) + lattice.thermal * lattice.thermal);
    }
    return false;
  }

  /// (9). What it lacks of the energy, by cooling, by the sources or by rounding, it gets as a change of
  /// temperature.
  KOKKOS_FUNCTION bool find_source(int cell, const Equilibrium& own, const Equilibrium& lattice) const {
    Pack* row = &sources(cell, 0);
    Equilibrium of_mr = own, of_both = own;
    if (!has_even_rates) {
      for (int e = 0; e < nodes.size(); ++e) row[e] += occupation_at(e, own).excess;
      if (!fit(Weight::mr_rate, row, of_mr) || !fit(Weight::both_rates, row, of_both)) return false;
    }
    for (int e = 0; has_rates && e < nodes.size(); ++e) {
      const Pack in_collisions = occupation_at(e, of_both).excess;
      row[e] = lattice_rates(0, e) * (occupation_at(e, lattice).excess - in_collisions);
      if (!has_even_rates)
        row[e] += (nodes(e).mr_rate - lattice_rates(0, e)) * (occupation_at(e, of_mr).excess - in_collisions);
    }
    Pack particles{}, energy{};
    for (int e = 0; e < nodes.size(); ++e)
      particles += nodes(e).states * row[e], energy += nodes(e).states * nodes(e).energy * row[e];
    const Sums local = sums_of(Weight::one, own, row, 0);
    const double added = horizontal_sum(particles);
    const double lacking =
        (heat(cell).power - heat(cell).loss) / reference.energy_unit - horizontal_sum(energy);
    const double warming = (lacking + local.centre() * added) / local.variance();
    for (int e = 0; e < nodes.size(); ++e)
      row[e] +=
          occupation_at(e, own).slope * (warming * (nodes(e).energy - local.centre()) - added / local.window);
    return true;
  }
};

}  // namespace fermiflux
