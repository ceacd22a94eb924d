#include "fermiflux/rays/sweep.hpp"

#include <algorithm>
#include <type_traits>

#include "fermiflux/core/parallel.hpp"
#include "fermiflux/rays/site_values.hpp"

namespace fermiflux::rays {
namespace {

/// A step in the form that the equations take. A meeting with a boundary is an arc of no length.
struct StepShape {
  const Step& step;
  int sites;
  Pack length, replaced;
  Linear<Pack> at[3], along[3];

  KOKKOS_FORCEINLINE_FUNCTION StepShape(const Step& stored, int site_count, const Orbit& orbit) : step(stored), sites(site_count) {
    const Pack extent = lengthen(step.extent);
    length = extent > 0 ? extent : Pack{};
    replaced = length - extent;
    for (int axis = 0; axis < 3; ++axis) {
      along[axis] = {lengthen(step.along[axis]), Pack{}};
      at[axis] = {lengthen(step.at[axis]), 0.5 * length * along[axis].mean};
    }
    along[0].slope = -orbit.curvature * at[1].slope;
    along[1].slope = orbit.curvature * at[0].slope;
  }

  /// The sum of the basis functions times their coefficients.
  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION Linear<T> expand(const Basis& basis, const double* coefficients) const {
    const SiteValues site(step, sites, basis.size());
    const auto in_space = [&](const double* first) FERMIFLUX_INLINE_LAMBDA {
      Linear<T> sum{};
      site.read(first, sum.mean);
      FERMIFLUX_UNROLL
      for (int axis = 0; axis < 3; ++axis) {
        if (axis == basis.positions) break;
        T gradient{};
        site.read(first + 1 + axis, gradient);
        sum = sum + scaled(at[axis], gradient);
      }
      return sum;
    };
    Linear<T> sum = in_space(coefficients);
    for (int axis = 0; axis < basis.directions; ++axis)
      sum = sum + product(along[axis], in_space(coefficients + (1 + axis) * basis.spatial()));
    return sum;
  }

  /// Adds the overlaps with the basis functions to their sums: the transpose of expand().
  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION void project(const Basis& basis, const Linear<T>& value, double* sums) const {
    const SiteValues site(step, sites, basis.size());
    const auto in_space = [&](const Linear<T>& part, double* first) FERMIFLUX_INLINE_LAMBDA {
      site.add(first, part.mean);
      FERMIFLUX_UNROLL
      for (int axis = 0; axis < 3; ++axis) {
        if (axis == basis.positions) break;
        site.add(first + 1 + axis, overlap(at[axis], part));
      }
    };
    in_space(value, sums);
    for (int axis = 0; axis < basis.directions; ++axis) in_space(product(along[axis], value), sums + (1 + axis) * basis.spatial());
  }
};

/// T is Pack for a steady state, and Phasor for a harmonic one.
template <class T>
struct SweepBundle {
  Batch batch;
  int sites;
  Scattering scattering;
  Basis tests;

  KOKKOS_FORCEINLINE_FUNCTION static T number(Pack re, [[maybe_unused]] Pack im = Pack{}) {
    if constexpr (std::is_same_v<T, Phasor>) return {re, im};
    else return re;
  }

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION T depth(const StepShape& shape) const {
    return number(scattering.rate * shape.length, scattering.frequency * shape.length);
  }

  /// Takes the shift from the start of a step to its end, and returns it along the way.
  KOKKOS_FORCEINLINE_FUNCTION Linear<T> cross(const StepShape& shape, T& shift) const {
    const Linear<T> given = shape.expand<T>(scattering.basis, scattering.sources);
    const Triple& force = scattering.force;
    const Linear<Pack> drive = scaled(shape.along[0], force.x) + scaled(shape.along[1], force.y) + scaled(shape.along[2], force.z);
    const Linear<T> source{shape.length * (given.mean + number(drive.mean + scattering.offset)),
                           shape.length * (given.slope + number(drive.slope))};
    const Linear<T> on_arc = along_arc(shift, depth(shape), source);
    shift = after_boundary(on_arc.at_end(), shape.replaced, given.mean);
    return on_arc;
  }

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION T closing_shift(const Bundle& bundle) const {
    // Carriers that have scattered obey the same equations, with an equilibrium of 1.
    const T one = number(broadcast(1));
    T added{}, scattered = number(bundle.steps > 0 ? Pack{} : broadcast(1));
    for (int k = 0; k < bundle.longest; ++k) {
      const StepShape shape(batch.steps(bundle.first_step + k), sites, batch.orbit);
      cross(shape, added);
      scattered = after_boundary(along_arc(scattered, depth(shape), {depth(shape), T{}}).at_end(), shape.replaced, one);
    }
    return periodic_shift(added, scattered);
  }

  KOKKOS_FUNCTION void operator()(const Bundle& bundle, double* sums) const {
    T shift = bundle.is_closed ? closing_shift(bundle) : T{};
    for (int k = 0; k < bundle.longest; ++k) {
      const StepShape shape(batch.steps(bundle.first_step + k), sites, batch.orbit);
      const Linear<T> on_arc = cross(shape, shift);
      const Pack weight = bundle.weight * (shape.length + shape.replaced);
      shape.project(tests, Linear<T>{weight * on_arc.mean, weight * on_arc.slope}, sums);
    }
  }
};

struct WeighBundle {
  Batch batch;
  int sites;
  Basis basis;
  int column;

  KOKKOS_FUNCTION void operator()(const Bundle& bundle, double* sums) const {
    const int direction = column / basis.spatial(), position = column % basis.spatial();
    for (int k = 0; k < bundle.longest; ++k) {
      const StepShape shape(batch.steps(bundle.first_step + k), sites, batch.orbit);
      Linear<Pack> function = position > 0 ? shape.at[position - 1] : Linear<Pack>{broadcast(1), Pack{}};
      if (direction > 0) function = product(shape.along[direction - 1], function);
      // The first row counts what leaves a site, so particles are conserved. The first column counts what
      // arrives, so an equilibrium stays one. These differ only at the ends of open rays.
      const Pack weight = bundle.weight * (shape.length + shape.replaced);
      const Pack arriving = bundle.is_closed || k > 0 ? weight : Pack{};
      const Pack leaving = bundle.steps - (bundle.is_closed ? 0 : 1) > k ? weight : Pack{};
      const Pack common = column == 0 ? arriving : 0.5 * (arriving + leaving);
      shape.project(basis, scaled(function, common), sums);
      SiteValues(shape.step, sites, basis.size()).add(sums, (leaving - common) * function.mean);
    }
  }
};

/// Deals the bundles out to the teams.
template <class Kernel>
struct OverBundles {
  Kernel kernel;
  Array<double> tallies;
  int copies;
  std::size_t values;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int first = team.league_rank(), teams = team.league_size();
    double* sums = &tallies(first % copies * values);
    for_columns(team, (kernel.batch.bundles.size() - first + teams - 1) / teams,
                [&](int i) { kernel(kernel.batch.bundles(first + i * teams), sums); });
  }
};

/// Empties the copies into their sum.
struct CollectTallies {
  Array<double> tallies;
  int copies;
  std::size_t values;
  double* sums;

  KOKKOS_FUNCTION void operator()(std::int64_t index) const {
    double sum = 0;
    for (int copy = 0; copy < copies; ++copy) {
      sum += tallies(copy * values + index);
      tallies(copy * values + index) = 0;
    }
    sums[index] += sum;
  }
};

}  // namespace

Sweeper::Sweeper(int sites, int most_values, double steps)
    : sites_(sites),
      copies_(8 * static_cast<int>(std::clamp(steps / (256.0 * sites), 1.0, 16.0))),
      tallies_("tallies", static_cast<std::size_t>(copies_) * sites * most_values) {}

template <class Kernel>
void Sweeper::tally(const char* label, const Kernel& kernel, int values, double* sums) const {
  const std::size_t count = static_cast<std::size_t>(sites_) * values;
  constexpr int threads = 32;
  const int teams = backend::on_gpu ? kernel.batch.bundles.size() / (threads * backend::lane_count) + 1 : copies_;
  launch({label, teams, threads}, OverBundles<Kernel>{kernel, tallies_, copies_, count});
  launch_over("collect tallies", static_cast<std::int64_t>(count), CollectTallies{tallies_, copies_, count, sums});
}

void Sweeper::sweep(const Batch& batch, const Scattering& scattering, const Basis& tests, double* sums) const {
  if (scattering.frequency == 0) {
    tally("sweep rays", SweepBundle<Pack>{batch, sites_, scattering, tests}, tests.size(), sums);
  } else {
    tally("sweep rays", SweepBundle<Phasor>{batch, sites_, scattering, tests}, 2 * tests.size(), sums);
  }
}

void Sweeper::weigh(const Batch& batch, const Basis& basis, int column, double* sums) const {
  tally("weigh rays", WeighBundle{batch, sites_, basis, column}, basis.size(), sums);
}

}  // namespace fermiflux::rays
