// A device in several pieces. Those that share a contact form a circuit, and circuits do not feel each other.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "file_mesh.hpp"

namespace fermiflux {
namespace {

/// Sets of cells, each known by its lowest.
struct CellSets {
  int lowest(int cell) {
    while (lower[cell] != cell) cell = lower[cell] = lower[lower[cell]];
    return cell;
  }
  void unite(int one, int other) {
    one = lowest(one);
    other = lowest(other);
    lower[std::max(one, other)] = std::min(one, other);
  }

  std::vector<int> lower;
};

/// The contacts of each circuit, by its first cell.
std::map<int, std::vector<const Contact*>> find_circuits(const FileMesh& file,
                                                         const std::vector<int>& pieces) {
  const std::vector<Contact>& contacts = file.problem.contacts;
  CellSets sets{pieces};
  std::map<int, int> cell_of_contact;
  for (const Face& face : file.mesh.faces) {
    if (face.boundary >= 0 && face.boundary < static_cast<int>(contacts.size()))
      sets.unite(face.cells[0], cell_of_contact.try_emplace(face.boundary, face.cells[0]).first->second);
  }
  std::map<int, std::vector<const Contact*>> circuits;
  for (const int piece : std::set(pieces.begin(), pieces.end())) circuits[sets.lowest(piece)];
  for (const auto& [contact, cell] : cell_of_contact)
    circuits[sets.lowest(cell)].push_back(&contacts[contact]);
  return circuits;
}

}  // namespace

std::vector<int> find_pieces(const Mesh& mesh) {
  CellSets sets{std::vector<int>(mesh.cell_count())};
  std::iota(sets.lower.begin(), sets.lower.end(), 0);
  for (const Face& face : mesh.faces) {
    if (face.cells[1] != no_cell) sets.unite(face.cells[0], face.cells[1]);
  }
  for (int cell = 0; cell < mesh.cell_count(); ++cell) sets.lower[cell] = sets.lowest(cell);
  return sets.lower;
}

void check_pieces(const FileMesh& file, const std::vector<int>& pieces) {
  const auto circuits = find_circuits(file, pieces);
  if (circuits.size() == 1) return;  // The plan looks after the device as a whole.
  // Steps in time keep what a piece starts with, and a harmonic state does not depend on it.
  const SolverOptions& solver = file.problem.solver;
  const bool needs_level = solver.mode == Mode::steady && solver.method != Method::march;
  for (const auto& [cell, contacts] : circuits) {
    for (const auto& [flow, level] :
         {std::pair(&Contact::current, "voltage"), std::pair(&Contact::heat_current, "temperature")}) {
      const auto floats = [flow = flow](const Contact* contact) { return (contact->*flow).has_value(); };
      const auto is_fed = [flow = flow](const Contact* contact) { return contact->*flow != 0.0; };
      if (!std::all_of(contacts.begin(), contacts.end(), floats)) continue;
      if (!needs_level && std::none_of(contacts.begin(), contacts.end(), is_fed)) continue;
      const std::string piece = fmt::format("the mesh falls into pieces, and the one at {}, with {},",
                                            file.place_of(file.mesh.centres[cell]), file.entity_of(cell));
      if (contacts.empty()) {
        throw InputError("mesh.file", piece +
                                          " has no contact, and so no single steady state. Give it a contact "
                                          "with a voltage, join it to the rest, or take it out of the mesh "
                                          "and its physical groups");
      }
      throw InputError(
          "contact." + contacts.front()->name,
          fmt::format("{0} has no contact with a given {1}, so nothing sets its {1}. Give one to "
                      "this contact or another of that piece",
                      piece, level));
    }
  }
}

}  // namespace fermiflux
