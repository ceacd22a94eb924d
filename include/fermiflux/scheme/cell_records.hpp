#pragma once

#include <unordered_map>
#include <vector>

#include "fermiflux/scheme/dugks.hpp"

namespace fermiflux {

/// A cell's share of the state in a form that is the same for every layout and partition: bar_plus and tilde
/// by energy and then direction, the cell's multipliers, and for each of its faces the multipliers and the
/// boundary flux.
class CellRecords {
 public:
  CellRecords(const Dugks& dugks, const Mesh& mesh);

  [[nodiscard]] std::size_t length() const { return length_; }

  /// Call before saving or restoring.
  void download();
  void save(int local_cell, double* record);
  void restore(int local_cell, const double* record);
  /// Call after restoring.
  void upload_all() const;

 private:
  /// Calls copy(value in the record, value in the host's copy of the state) for all but f.
  template <class Value, class Copy>
  void visit_small_parts(int local_cell, Value* record, const Copy& copy);

  const Dugks& dugks_;
  const Mesh& mesh_;
  std::size_t nodes_;
  std::size_t length_;
  std::unordered_map<int, int> face_places_;
  std::vector<Pack> row_;
  std::vector<ClosureVector> cell_multipliers_, face_multipliers_, boundary_multipliers_;
  std::vector<BoundaryFlux> boundary_fluxes_;
};

}  // namespace fermiflux
