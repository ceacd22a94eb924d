#include "fermiflux/solvers/couplings/isotropic_heat.hpp"

#include <algorithm>
#include <cmath>

namespace fermiflux {

/// One item for each cell and energy.
struct ShellMeanKernel {
  PhaseSpace space;
  Array<Direction<Pack>> directions;
  PackRows f, means;

  KOKKOS_FUNCTION void operator()(std::int64_t item) const {
    const auto cell = static_cast<int>(item / space.energies),
               energy = static_cast<int>(item % space.energies);
    Pack sum{};
    for (int k = 0; k < space.direction_packs(); ++k)
      sum += directions(k).weight *
             f(cell, space.column(k / backend::lane_count, energy, k % backend::lane_count));
    doubles(&means(cell, 0))[energy] = horizontal_sum(sum);
  }
};

/// One item for each cell and pack of directions.
struct AddToShellsKernel {
  PhaseSpace space;
  PackRows f, values;
  double factor;

  KOKKOS_FUNCTION void operator()(std::int64_t item) const {
    const auto cell = static_cast<int>(item / space.direction_packs());
    const auto k = static_cast<int>(item % space.direction_packs());
    const double* of_shells = doubles(&values(cell, 0));
    for (int e = 0; e < space.energies; ++e)
      f(cell, space.column(k / backend::lane_count, e, k % backend::lane_count)) += factor * of_shells[e];
  }
};

namespace {

bool has_even_rates(const EnergyShells& shells) {
  const auto are_alike = [](double one, double other) { return std::abs(one - other) <= 1e-14 * one; };
  const std::vector<double>& rates = shells.lattice_rates;
  bool are_even = true;
  for (std::size_t e = 0; e < rates.size(); ++e) {
    are_even &= are_alike(rates[e], rates[0]) && are_alike(shells.nodes[e].mr_rate, shells.nodes[0].mr_rate);
  }
  return are_even;
}

HeatBalanceKernel make_heat_balance(const Material& material, const Discretisation& discretisation) {
  const EnergyShells& shells = discretisation.shells();
  const Array<EnergyNode<Pack>>& nodes = discretisation.grid.momentum.energies.packed;
  std::vector<Cooling> coolings;
  for (const Band& band : material.bands) {
    if (band.cooling.coefficient > 0) coolings.push_back(band.cooling);
  }
  const bool has_rates = std::any_of(shells.lattice_rates.begin(), shells.lattice_rates.end(),
                                     [](double rate) { return rate > 0; });
  HeatBalanceKernel kernel{nodes,
                           allocate_rows("lattice rates", 1, nodes.size()),
                           to_device("coolings", coolings),
                           shells.reference,
                           shells.mean_energy,
                           shells.linear,
                           has_rates,
                           !has_rates || has_even_rates(shells)};
  copy_to_device(kernel.lattice_rates.data(), shells.lattice_rates.data(),
                 shells.lattice_rates.size() * sizeof(double));
  const std::size_t cells = discretisation.part.owned;
  kernel.means = allocate_rows("shell means", cells, nodes.size());
  kernel.sources = allocate_rows("heat source", cells, nodes.size());
  kernel.heat = {"cell heat", cells};
  return kernel;
}

}  // namespace

IsotropicHeat::IsotropicHeat(const Material& material, const Discretisation& discretisation)
    : discretisation_(discretisation), kernel_(make_heat_balance(material, discretisation)) {}

void IsotropicHeat::read(const PackRows& f_tilde) {
  const PhaseGrid& grid = discretisation_.grid;
  launch_over("shell means", std::int64_t{discretisation_.part.owned} * grid.space.energies,
              ShellMeanKernel{grid.space, grid.momentum.directions.packed, f_tilde, kernel_.means});
}

void IsotropicHeat::balance(std::vector<CellHeat>& heat, double duration, double time_step, State& state) {
  const double rate =
      discretisation_.shells().thermal_mean([](const auto& node) { return node.mr_rate + node.mc_rate; });
  kernel_.duration = duration;
  kernel_.uncollided = uncollided_share(rate, time_step / 2);
  kernel_.guesses = state.cell_multipliers;
  kernel_.failures = state.failures;
  fermiflux::upload(kernel_.heat, heat);
  launch_over("balance heat", discretisation_.part.owned, kernel_);
  heat = to_host(kernel_.heat);
}

void IsotropicHeat::add_to(PackRows& f, double duration) const {
  const PhaseSpace& space = discretisation_.grid.space;
  launch_over("add heat", std::int64_t{discretisation_.part.owned} * space.direction_packs(),
              AddToShellsKernel{space, f, kernel_.sources, duration});
}

void IsotropicHeat::download() {
  on_host_.resize(kernel_.sources.size() * backend::pack_width);
  copy_to_host(on_host_.data(), kernel_.sources.data(), on_host_.size() * sizeof(double));
}

void IsotropicHeat::archive(Archive& numbers, int cell) {
  numbers.all_of(&on_host_[cell * kernel_.sources.extent(1) * backend::pack_width],
                 discretisation_.grid.space.energies);
}

void IsotropicHeat::upload() {
  copy_to_device(kernel_.sources.data(), on_host_.data(), on_host_.size() * sizeof(double));
}

}  // namespace fermiflux
