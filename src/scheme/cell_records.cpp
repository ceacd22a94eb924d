#include "fermiflux/scheme/cell_records.hpp"

#include <algorithm>

namespace fermiflux {
namespace {

constexpr std::size_t face_length = ClosureVector::size + 2;

Pack* row_of(const PackRows& rows, int cell) { return rows.data() + cell * rows.extent(1); }

}  // namespace

CellRecords::CellRecords(const Dugks& dugks, const Mesh& mesh)
    : dugks_(dugks),
      mesh_(mesh),
      nodes_(static_cast<std::size_t>(dugks.scheme().space.energies) * dugks.scheme().space.directions),
      row_(dugks.scheme().space.row_length) {
  std::size_t most_sides = 0;
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    most_sides = std::max(most_sides, mesh.side_starts[cell + 1] - mesh.side_starts[cell]);
  }
  length_ = 2 * nodes_ + ClosureVector::size + most_sides * face_length;
  for (const std::vector<int>* faces : {&dugks.interior_faces(), &dugks.boundary_faces()}) {
    int place = 0;
    for (const int face : *faces) face_places_[face] = place++;
  }
}

void CellRecords::download() {
  const State& state = dugks_.state();
  cell_multipliers_ = to_host(state.cell_multipliers);
  face_multipliers_ = to_host(state.face_multipliers);
  boundary_multipliers_ = to_host(state.boundary_multipliers);
  boundary_fluxes_ = to_host(state.boundary_fluxes);
}

void CellRecords::upload_all() const {
  const State& state = dugks_.state();
  upload(state.cell_multipliers, cell_multipliers_);
  upload(state.face_multipliers, face_multipliers_);
  upload(state.boundary_multipliers, boundary_multipliers_);
  upload(state.boundary_fluxes, boundary_fluxes_);
}

template <class Value, class Copy>
void CellRecords::visit_small_parts(int local_cell, Value* record, const Copy& copy) {
  Value* next = record + 2 * nodes_;
  for (double& value : cell_multipliers_[local_cell].at) copy(*next++, value);
  for (const FaceSide& side : mesh_.sides_of(dugks_.part().cells[local_cell])) {
    const int place = face_places_.at(side.face);
    const bool on_boundary = mesh_.beyond(side) == no_cell;
    for (double& value : (on_boundary ? boundary_multipliers_ : face_multipliers_)[place].at)
      copy(*next++, value);
    if (on_boundary) {
      copy(next[0], boundary_fluxes_[place].particles);
      copy(next[1], boundary_fluxes_[place].energy);
    }
    next += 2;
  }
}

void CellRecords::save(int local_cell, double* record) {
  const PhaseSpace& space = dugks_.scheme().space;
  std::fill(record + 2 * nodes_, record + length_, 0.0);
  visit_small_parts(local_cell, record, [](double& saved, double value) { saved = value; });
  for (const PackRows& rows : {dugks_.state().bar_plus, dugks_.state().tilde}) {
    copy_to_host(row_.data(), row_of(rows, local_cell), row_.size() * sizeof(Pack));
    for (int e = 0; e < space.energies; ++e) {
      for (int d = 0; d < space.directions; ++d) *record++ = doubles(row_.data())[space.offset(d, e)];
    }
  }
}

void CellRecords::restore(int local_cell, const double* record) {
  const PhaseSpace& space = dugks_.scheme().space;
  visit_small_parts(local_cell, record, [](double saved, double& value) { value = saved; });
  for (const PackRows& rows : {dugks_.state().bar_plus, dugks_.state().tilde}) {
    for (int e = 0; e < space.energies; ++e, record += space.directions) {
      for (int d = 0; d < space.groups * backend::group_width; ++d) {
        doubles(row_.data())[space.offset(d, e)] = record[std::min(d, space.directions - 1)];
      }
    }
    copy_to_device(row_of(rows, local_cell), row_.data(), row_.size() * sizeof(Pack));
  }
}

}  // namespace fermiflux
