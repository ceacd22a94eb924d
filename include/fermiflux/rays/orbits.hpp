#pragma once

#include <vector>

#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/rays/patch_exchange.hpp"
#include "fermiflux/rays/ray_set.hpp"
#include "fermiflux/rays/sweep.hpp"

namespace fermiflux::rays {

/// Coefficients of a Basis, or sums with it: by energy, then by real and imaginary part, then by site.
using ShellValues = std::vector<double>;

/// Rates of collision per unit length, and weights, of one energy shell.
struct Shell {
  double mr_rate = 0, mc_rate = 0;
  double flux = 0;       ///< states x window x speed, over the sum of that for all shells.
  double frequency = 0;  ///< omega / v.
  double elastic_rate = 0;

  [[nodiscard]] double total_rate() const { return mr_rate + mc_rate + elastic_rate; }
};

/// Of all ranks, as a mean over the shells.
struct StepCounts {
  double all = 0;
  double per_ray = 0;  ///< Of the ray that a step belongs to, on average.
};

/// The rays of all energies, and the transport along them. All its functions are collective.
class Orbits {
 public:
  Orbits(const Case& problem, const Resolution& resolution, const EnergyShells& energies,
         const Communicator& world);

  /// The integrals of the shift with the `tests` on each site, if the sites give `sources`.
  [[nodiscard]] ShellValues sweep(const ShellValues& sources, const DriveGradient& drive,
                                  const Tests& tests) const;

  /// The matrix M of equation (7), by columns.
  [[nodiscard]] const double* mass(int shell, int site) const {
    return &groups_[group_of_[shell]].mass[static_cast<std::size_t>(site) * basis.size() * basis.size()];
  }
  /// What sweep() gives with the tests of `fluxes` or of `momenta` if the shift is 1.
  [[nodiscard]] const double* content(int shell, int site, const Basis& tests) const {
    const Group& group = groups_[group_of_[shell]];
    return &(tests.kind == Basis::Kind::velocity ? group.content
                                                 : group.momentum_content)[site * fluxes.size()];
  }

  /// Passes on the matrix of add_patch_losses() for each shell. The frequency counts as an absorption.
  void for_each_patch_loss(const Patches& patches,
                           const std::function<void(int shell, const std::vector<double>&)>& visit) const;

  [[nodiscard]] StepCounts steps() const;
  /// The volume of phase space that the rays stand for, over the true one.
  [[nodiscard]] double coverage() const;

  Billiard billiard;
  std::vector<Shell> shells;
  Basis basis;    ///< Of the sources.
  Basis fluxes;   ///< Has every direction along which a current can flow.
  Basis momenta;  ///< The same unless the surface is anisotropic.
  int parts;
  double electrostatic_share;  ///< Of the shift, under a gate.

 private:
  /// Shells with the same orbit share their rays.
  struct Group {
    RaySet rays;
    std::vector<int> shells;
    std::vector<double> mass, content, momentum_content;
    Triple mean_direction;  ///< Which would be 0 with infinitely many rays.
    double coverage = 0;
  };

  void add_group(const Orbit& orbit, const std::vector<int>& members, double steps, double bytes,
                 double memory);
  void weigh(Group& group) const;

  EnergyShells energies_;
  Communicator world_;
  double angular_frequency_;
  Tallies tallies_;
  std::vector<Group> groups_;
  std::vector<int> group_of_;
};

}  // namespace fermiflux::rays
