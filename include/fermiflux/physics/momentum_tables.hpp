#pragma once

#include "fermiflux/core/device_array.hpp"
#include "fermiflux/physics/nodes.hpp"

namespace fermiflux {

/// The same records twice: singly, for loops whose vectors run over the other index, and in packs.
template <template <class> class Record>
struct PackedRecords {
  Array<Record<double>> single;
  Array<Record<Pack>> packed;
};

/// `padding` fills the packs up to a multiple of `multiple` records.
template <template <class> class Record>
Array<Record<Pack>> pack_records(const std::string& label, const std::vector<Record<double>>& records,
                                 const Record<double>& padding, std::size_t multiple) {
  constexpr std::size_t fields = sizeof(Record<double>) / sizeof(double);
  constexpr std::size_t width = backend::pack_width;
  const std::size_t padded = (records.size() + multiple - 1) / multiple * multiple;
  std::vector<Record<Pack>> packed(padded / width);
  for (std::size_t i = 0; i < padded; ++i) {
    const auto* from = reinterpret_cast<const double*>(i < records.size() ? &records[i] : &padding);
    auto* to = reinterpret_cast<double*>(&packed[i / width]);
    for (std::size_t field = 0; field < fields; ++field) to[field * width + i % width] = from[field];
  }
  return to_device(label, packed);
}

template <template <class> class Record>
PackedRecords<Record> pack_and_copy(const std::string& label, const std::vector<Record<double>>& records,
                                    const Record<double>& padding,
                                    std::size_t multiple = backend::pack_width) {
  return {to_device(label, records), pack_records(label + " in packs", records, padding, multiple)};
}

/// Momentum space on the device. A velocity is speed x s; a list of nodes has one speed, and an s for each.
struct MomentumTables {
  PackedRecords<EnergyNode> energies;
  PackedRecords<Direction> directions;
  int dimension = 3;
  int drift_axes = 0;  ///< Components of the drift that MC collisions carry; 0 if there are none.
  bool linear = false;
  int ring_length = 0;  ///< The most directions that a magnetic field rotates into each other; 0 without one.
  bool rotates = false;  ///< Rates for each harmonic have rings too, even without a field.
  double largest_momentum = 0;
  double isotropic_reach = 0;
};

}  // namespace fermiflux
