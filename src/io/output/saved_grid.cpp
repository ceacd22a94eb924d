#include "fermiflux/io/saved_grid.hpp"

#include "fermiflux/io/case_file.hpp"
#include "fermiflux/io/hdf5.hpp"
#include "fermiflux/physics/band_table.hpp"

namespace fermiflux {

Case with_saved_energies(Case problem, const std::filesystem::path& directory, const Communicator& world) {
  if (problem.momentum.energies || problem.material.temperature == 0 || tables_of(problem.material).empty())
    return problem;
  std::vector<int> count{0};
  world.on_root([&] {
    try {
      const std::string saved = hdf5::Object::open_file(directory / "checkpoint.h5").text("input");
      count[0] = CaseFile::from_saved(saved, problem).problem().momentum.energies.value_or(0);
    } catch (const std::runtime_error&) {
      count[0] = 0;  // The checkpoint's reader says what is wrong with it.
    }
  });
  world.broadcast(count);
  if (count[0] > 0) problem.momentum.energies = count[0];
  return problem;
}

}  // namespace fermiflux
