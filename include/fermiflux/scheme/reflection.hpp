#pragma once

#include "fermiflux/scheme/boundary_faces.hpp"

namespace fermiflux {

/// Soffer's wall mixes what its mirror has sent back. The shells of a list of nodes all lie in one energy.
KOKKOS_INLINE_FUNCTION void mix_by_roughness(const Team& team, const PhaseSpace& space,
                                             const BoundaryFaces& boundary, const IndexRange& mixing,
                                             Pack* f) {
  for_items(team, 0, space.energies, [&](int e) {
    const Chunk shell{{0, space.groups}, {e, e + 1}};
    for (int mode = mixing.begin + e; mode < mixing.end; mode += space.energies) {
      const ModeDirection<Pack>* weights =
          &boundary.mixing(static_cast<std::size_t>(mode) * space.direction_packs());
      Pack tested{};
      for_directions(team, shell, [&](int group, int lane) {
        tested += weights[group * backend::lane_count + lane].test * f[space.column(group, e, lane)];
      });
      const double mean = lane_sum(team, tested);
      for_directions(team, shell, [&](int group, int lane) {
        Pack& value = f[space.column(group, e, lane)];
        value += weights[group * backend::lane_count + lane].shape * (mean - value);
      });
    }
  });
}

/// The reflection of eq. (15). Adds what a boundary sends back to a row that holds the outgoing f. Each
/// energy is reflected on its own, so that walls are elastic. Only outgoing values are read, and only
/// incoming ones change.
KOKKOS_INLINE_FUNCTION void reflect(const Team& team, const PhaseSpace& space, const BoundaryFaces& boundary,
                                    int rule, Pack* f) {
  const int* starts = &boundary.mirror_starts(static_cast<std::size_t>(rule) * space.directions);
  for_items(team, 0, space.directions, [&](int d) {
    for (int k = starts[d]; k < starts[d + 1]; ++k) {
      const MirrorTerm term = boundary.mirror_terms(k);
      double* to = doubles(f) + space.offset(d, 0);
      const double* from = doubles(f) + space.offset(term.from, 0);
      across_lanes(team, space.energies, [&](int e) {
        to[space.offset_of_energy(e)] += term.weight * from[space.offset_of_energy(e)];
      });
    }
  });
  synchronise(team);
  const IndexRange mixing = boundary.rules(rule).mixing;
  if (mixing.end > mixing.begin) return mix_by_roughness(team, space, boundary, mixing, f);
  const IndexRange modes = boundary.rules(rule).modes;
  for_items(team, 0, space.energies, [&](int e) {
    for (int mode = modes.begin; mode < modes.end; ++mode) {
      const ModeHeader header = boundary.mode_headers(mode);
      const Chunk shell{header.groups, {e, e + 1}};
      const ModeDirection<Pack>* weights = boundary.modes.data();
      Pack tested{};
      for_directions(team, shell, [&](int group, int lane) {
        tested += weights[header.offset + group * backend::lane_count + lane].test *
                  f[space.column(group, e, lane)];
      });
      const double amplitude = lane_sum(team, tested);
      for_directions(team, shell, [&](int group, int lane) {
        f[space.column(group, e, lane)] +=
            amplitude * weights[header.offset + group * backend::lane_count + lane].shape;
      });
    }
  });
}

}  // namespace fermiflux
