// Wannier90's files. Their energies are in eV, and their lengths in angstroms unless a .win says bohr.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "fermiflux/core/checksum.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/physics/surfaces/lattice_bands.hpp"
#include "numbers.hpp"

namespace fermiflux::input {
namespace {

using LatticeStep = std::array<int, 3>;
constexpr int most_orbitals = 128;
constexpr int most_hoppings = 10'000'000;  // Lattice vectors times pairs of orbitals.
constexpr int longest_step = 500;
constexpr double angstrom = 1e-10, electronvolt = si::elementary_charge;

struct NamedText {
  std::string path, text;
};

/// Empty if there is none. "si_hr.dat" has "si.win" beside it.
NamedText companion(const std::string& path, const char* ending) {
  const std::size_t name = path.rfind('/') + 1, stem = path.rfind('_');
  if (stem == std::string::npos || stem < name) return {};
  for (const char* packed : {"", ".gz"}) {
    const std::string other = path.substr(0, stem) + ending + packed;
    if (std::error_code error; std::filesystem::exists(other, error)) return {other, read_band_text(other)};
  }
  return {};
}

struct WinSettings {
  std::optional<Matrix3> lattice;
  std::optional<double> fermi_energy;
  bool has_spinors = false;
};

WinSettings read_win(const NamedText& file) {
  // Comments go, and the signs between a key and its value become spaces.
  std::string text = lower_case(file.text);
  bool is_comment = false;
  for (char& c : text) {
    is_comment = c != '\n' && (is_comment || c == '!' || c == '#');
    if (is_comment || c == '=' || c == ':') c = ' ';
  }
  NumberReader reader(file.path, text);
  const auto take_word = [&] {
    const std::string_view word = reader.next_word();
    reader.skip(word.size());
    return word;
  };
  WinSettings settings;
  for (std::string_view word = take_word(); !word.empty(); word = take_word()) {
    if (word == "fermi_energy") settings.fermi_energy = electronvolt * reader.real("fermi_energy");
    if (word == "spinors") settings.has_spinors = take_word().find('t') < 2;
    if (!consume(word, "begin") || (word.empty() ? take_word() : word) != "unit_cell_cart") continue;
    const std::string_view unit = reader.next_word().find_first_of("ab") == 0 ? take_word() : "ang";
    for (Vector3& vector : settings.lattice.emplace())
      vector = (unit[0] == 'b' ? si::bohr_radius : angstrom) * reader.vector("a vector of unit_cell_cart");
  }
  return settings;
}

LatticeStep read_step(NumberReader& reader) {
  LatticeStep step{};
  for (int& part : step) part = reader.whole("a lattice vector", -longest_step, longest_step);
  return step;
}

struct Hamiltonian {
  int orbitals = 0;
  Hoppings hoppings;
  std::optional<Matrix3> lattice;

  /// Reads the two orbitals of an element.
  std::size_t read_place(NumberReader& reader) const {
    const int row = reader.whole("an orbital", 1, orbitals) - 1;
    return row + static_cast<std::size_t>(orbitals) * (reader.whole("an orbital", 1, orbitals) - 1);
  }
  [[nodiscard]] std::size_t elements() const { return static_cast<std::size_t>(orbitals) * orbitals; }
};

/// A _tb.dat starts with the lattice, and names each R once. The positions after its H(R) do not matter.
Hamiltonian read_hoppings(const NamedText& file) {
  NumberReader reader(file.path, file.text);
  reader.line();
  Hamiltonian found;
  NumberReader ahead = reader;
  ahead.next_word();
  if (trimmed(ahead.line()).find_first_of(" \t") != std::string_view::npos) {
    for (Vector3& vector : found.lattice.emplace())
      vector = angstrom * reader.vector("a vector of the lattice");
  }
  found.orbitals = reader.whole("the count of Wannier functions", 1, most_orbitals);
  std::vector<int> degeneracies(
      reader.whole("the count of lattice vectors", 1, most_hoppings / static_cast<int>(found.elements())));
  for (int& degeneracy : degeneracies)
    degeneracy = reader.whole("the degeneracy of a lattice vector", 1, 1000);
  for (const int degeneracy : degeneracies) {
    const LatticeStep step = read_step(reader);
    const auto [entry, is_new] = found.hoppings.try_emplace(step, found.elements());
    if (!is_new) reader.fail("this lattice vector comes a second time");
    std::vector<bool> is_read(found.elements());
    for (std::size_t k = 0; k < found.elements(); ++k) {
      if (k > 0 && !found.lattice && read_step(reader) != step)
        reader.fail("the lattice vector before this one lacks some of its elements");
      const std::size_t place = found.read_place(reader);
      if (is_read[place]) reader.fail("this element comes a second time");
      is_read[place] = true;
      const double real = reader.real("an element of H");
      entry->second[place] = electronvolt / degeneracy * std::complex(real, reader.real("an element of H"));
    }
  }
  if (!found.lattice && !reader.next_word().empty())
    reader.fail("there are more elements than the counts at the top of the file allow");
  return found;
}

/// Spreads each element over the lattice vectors at which its orbitals are nearest. False if the file says
/// that nothing is left to do.
bool apply_shifts(const NamedText& file, Hamiltonian& hamiltonian) {
  NumberReader reader(file.path, file.text);
  if (file.path.empty() || lower_case(reader.line()).find("write_ndegen_applied=.true.") != std::string::npos)
    return false;
  Hoppings spread;
  for (std::size_t left = hamiltonian.hoppings.size() * hamiltonian.elements(); left > 0; --left) {
    const LatticeStep step = read_step(reader);
    const auto given = hamiltonian.hoppings.find(step);
    if (given == hamiltonian.hoppings.end())
      reader.fail("the Hamiltonian lacks this lattice vector, so the two files are from different runs");
    const std::size_t place = hamiltonian.read_place(reader);
    const int count = reader.whole("the count of shifts", 1, 1000);
    for (int k = 0; k < count; ++k) {
      const auto [i, j, l] = read_step(reader);
      spread.try_emplace({step[0] + i, step[1] + j, step[2] + l}, hamiltonian.elements())
          .first->second[place] += given->second[place] / static_cast<double>(count);
    }
  }
  if (!reader.next_word().empty())
    reader.fail(
        "there are more shifts than the Hamiltonian has elements, so the two files are from different runs");
  hamiltonian.hoppings = std::move(spread);
  return true;
}

/// Evens out the rounding of the file.
void make_hermitian(const std::string& path, Hamiltonian& hamiltonian) {
  const int size = hamiltonian.orbitals;
  for (auto& [step, matrix] : hamiltonian.hoppings) {
    auto& back =
        hamiltonian.hoppings.try_emplace({-step[0], -step[1], -step[2]}, matrix.size()).first->second;
    for (int k = 0; k < size * size; ++k) {
      std::complex<double>& opposite = back[k % size * size + k / size];
      if (std::abs(matrix[k] - std::conj(opposite)) > 1e-4 * (electronvolt + std::abs(opposite))) {
        const auto shown = [](std::complex<double> h) {
          return fmt::format("{:.6g}{:+.6g}i", h.real() / electronvolt, h.imag() / electronvolt);
        };
        throw InputError(
            "", fmt::format(
                    "{}: the Hamiltonian is not Hermitian. The element ({}, {}) at R = ({}) is {} eV, but "
                    "({}, {}) at -R is {} eV",
                    path, k % size + 1, k / size + 1, fmt::join(step, ", "), shown(matrix[k]), k / size + 1,
                    k % size + 1, shown(opposite)));
      }
      opposite = std::conj(matrix[k] = (matrix[k] + std::conj(opposite)) / 2.0);
    }
  }
}

/// A slab's copies across its vacuum may leave a trace.
void require_flat(const std::string& path, Hoppings& hoppings) {
  for (auto hop = hoppings.begin(); hop != hoppings.end();) {
    const auto is_large = [](std::complex<double> h) { return std::abs(h) > 1e-3 * electronvolt; };
    if (hop->first[2] != 0 && std::any_of(hop->second.begin(), hop->second.end(), is_large))
      throw InputError(
          "", path + ": the Hamiltonian hops along the third lattice vector; set material.dimension = 3");
    hop = hop->first[2] != 0 ? hoppings.erase(hop) : std::next(hop);
  }
}

Matrix3 lattice_of(const BandRequest& request, const Hamiltonian& hamiltonian, const WinSettings& settings) {
  if (!request.lattice.empty()) {
    Matrix3 given{};
    std::copy(request.lattice.begin(), request.lattice.end(), given.begin());
    return checked_basis(given, request.dimension, "lattice");
  }
  if (const auto found = hamiltonian.lattice ? hamiltonian.lattice : settings.lattice)
    return checked_basis(*found, request.dimension, request.path);
  throw InputError("", request.path +
                           " does not give its lattice. Give the key lattice, or put the .win file with its "
                           "unit_cell_cart beside it");
}

}  // namespace

std::shared_ptr<const BandFile> read_hamiltonian(const BandRequest& request) {
  const NamedText main{request.path, read_band_text(request.path)};
  const NamedText win = companion(request.path, ".win"), shifts = companion(request.path, "_wsvec.dat");
  return remembered(request, {main.text, win.text, shifts.text}, [&] {
    Hamiltonian hamiltonian = read_hoppings(main);
    const bool is_shifted = apply_shifts(shifts, hamiltonian);
    make_hermitian(request.path, hamiltonian);
    if (request.dimension == 2) require_flat(request.path, hamiltonian.hoppings);
    const WinSettings settings = read_win(win);
    Matrix3 zone = dual_basis(lattice_of(request, hamiltonian, settings));
    Checksum sum;
    for (int row = 0; row < request.dimension; ++row) {
      for (double& part : zone[row]) sum.add(part *= 2 * pi);
    }
    for (const auto& [step, matrix] : hamiltonian.hoppings) {
      for (const int part : step) sum.add(part);
      for (const std::complex<double> element : matrix) sum.add(element.real()), sum.add(element.imag());
    }
    const std::shared_ptr<BandFile> file =
        make_wannier_bands(request.dimension, zone, hamiltonian.orbitals, hamiltonian.hoppings);
    file->origin.checksum = sum.value();
    file->origin.fermi_energy = settings.fermi_energy;
    file->origin.has_spinors = settings.has_spinors;
    file->origin.reading =
        fmt::format("{} Wannier functions on {} lattice vectors{}, in {}", hamiltonian.orbitals,
                    hamiltonian.hoppings.size(), is_shifted ? " after the shifts of _wsvec.dat" : "",
                    describe_cell(zone, request.dimension));
    return file;
  });
}

}  // namespace fermiflux::input
