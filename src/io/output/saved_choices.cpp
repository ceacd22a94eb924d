#include "fermiflux/io/saved_choices.hpp"

#include "fermiflux/io/case_file.hpp"
#include "fermiflux/io/hdf5.hpp"

namespace fermiflux {

Case with_saved_choices(Case problem, const std::filesystem::path& checkpoint, const Communicator& world) {
  std::string text;
  world.on_root([&] {
    try {
      text = hdf5::Object::open_file(checkpoint).text("input");
      CaseFile::from_saved(text, problem);
    } catch (const std::runtime_error&) {
      text.clear();  // The checkpoint's reader says what is wrong with it.
    }
  });
  world.broadcast(text);
  if (text.empty()) return problem;

  const Case saved = CaseFile::from_saved(text, problem).problem();
  if (problem.solver.method == Method::automatic) problem.solver.method = saved.solver.method;
  // Its default was 2 while it had no key.
  const int slope_order = text.find("slope_order") == std::string::npos ? 2 : saved.solver.slope_order;
  problem.solver.slope_order = std::min(problem.solver.slope_order, slope_order);
  MomentumOptions& momentum = problem.momentum;
  if (!momentum.energies && problem.material.temperature > 0) momentum.energies = saved.momentum.energies;
  if (!momentum.polar && problem.material.dimension == 3) momentum.polar = saved.momentum.polar;
  if (!momentum.azimuthal) momentum.azimuthal = saved.momentum.azimuthal;
  // Without the key, a field of 0 stood for even angles.
  const bool lacks_rule = text.find("azimuth_rule") == std::string::npos;
  if (saved.drive.magnetic_field == 0 && (lacks_rule || saved.momentum.azimuth_rule == AzimuthRule::even))
    momentum.azimuth_rule = AzimuthRule::even;
  return problem;
}

}  // namespace fermiflux
