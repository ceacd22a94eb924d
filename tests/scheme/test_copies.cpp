// On a GPU, every copy to or from the host waits for all earlier kernels.
#include <Kokkos_Core.hpp>
#include <string_view>

#include "support/sample_devices.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

struct Traffic {
  int copies = 0;
  int emissions = 0;
};

Traffic traffic_of_steps(Simulation& simulation, int steps) {
  namespace tools = Kokkos::Tools::Experimental;
  using Space = Kokkos::Tools::SpaceHandle;
  static Traffic seen;
  seen = {};
  tools::set_begin_deep_copy_callback(
      [](Space, const char*, const void*, Space, const char*, const void*, std::uint64_t) { ++seen.copies; });
  tools::set_begin_parallel_for_callback([](const char* label, std::uint32_t, std::uint64_t*) {
    seen.emissions += std::string_view(label) == "emit" ? 1 : 0;
  });
  for (int step = 0; step < steps; ++step) simulation.step();
  tools::set_begin_deep_copy_callback(nullptr);
  tools::set_begin_parallel_for_callback(nullptr);
  return seen;
}

}  // namespace

TEST_CASE("Steps between samples copy nothing, and send only what a contact changes") {
  // One of its two contacts has a waveform. Every 20th step is sampled.
  Simulation simulation(make_plan(for_steps(4000, sample_slab())), Communicator::self());
  const Traffic between_samples = traffic_of_steps(simulation, 19);
  CHECK(between_samples.copies == 0);
  CHECK(between_samples.emissions == 19);
  CHECK(traffic_of_steps(simulation, 1).copies > 0);
}
