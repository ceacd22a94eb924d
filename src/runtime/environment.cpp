#include "fermiflux/runtime/environment.hpp"

#include <sched.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <initializer_list>
#include <string_view>
#include <thread>
#include <vector>

#include "backend.hpp"
#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/runtime/communicator.hpp"
#include "fermiflux/runtime/machine.hpp"
#include "ranks.hpp"

// Settings reach Kokkos through its environment variables, which unlike its flags and its settings class
// are the same in every version. No other thread exists yet.
namespace fermiflux {
namespace {

bool any_set(std::initializer_list<const char*> variables) {
  return std::any_of(variables.begin(), variables.end(),
                     [](const char* name) { return std::getenv(name) != nullptr; });
}

void set_default(const char* variable, const std::string& value) { setenv(variable, value.c_str(), 0); }

/// 1 for each core that this process may run on.
std::vector<int> allowed_cores() {
  constexpr std::size_t most_cores = 1024;
  std::vector<int> allowed(most_cores, 0);
#if defined(__linux__)
  if (cpu_set_t mask; sched_getaffinity(0, sizeof mask, &mask) == 0) {
    for (std::size_t core = 0; core < most_cores; ++core) allowed[core] = CPU_ISSET(core, &mask) ? 1 : 0;
    return allowed;
  }
#endif
  std::fill_n(allowed.begin(), std::min<std::size_t>(std::thread::hardware_concurrency(), most_cores), 1);
  return allowed;
}

/// Each core is split evenly among the ranks that may run on it. Collective.
int share_of_cores() {
  const std::vector<int> mine = allowed_cores();
  std::vector<int> claims = mine;
  ranks::sum_on_node(claims);
  double share = 0;
  for (std::size_t core = 0; core < mine.size(); ++core) {
    if (mine[core] != 0) share += 1.0 / claims[core];
  }
  const double quota = control_group_limits().cores / Communicator::world().ranks_on_this_node();
  return std::max(1, static_cast<int>(std::min(share, quota) + 1e-6));
}

/// Kokkos 3 spells the flag --kokkos-threads and later versions --kokkos-num-threads; both work here.
bool take_thread_flag(std::string_view argument) {
  const std::string flag(argument.substr(0, argument.find('=')));
  if (flag != "--kokkos-num-threads" && flag != "--kokkos-threads") return false;
  const std::string count(argument.substr(std::min(flag.size() + 1, argument.size())));
  if (count.empty() || count.size() > 4 || count.find_first_not_of("0123456789") != std::string::npos ||
      std::stoi(count) == 0) {
    throw InputError("", flag + " needs a count of threads, as in " + flag + "=4");
  }
  setenv("KOKKOS_NUM_THREADS", count.c_str(), 1);
  return true;
}

void choose_defaults(const std::vector<char*>& kokkos_arguments) {
  const int cores = share_of_cores();
  const int rank_on_node = ranks::rank_on_node();

  // A user who pins threads has chosen their count too, and the mask then shows only this thread's place.
  if (!any_set({"OMP_NUM_THREADS", "OMP_PLACES", "OMP_PROC_BIND", "GOMP_CPU_AFFINITY"})) {
    set_default("KOKKOS_NUM_THREADS", std::to_string(cores));
  }
  // Kokkos warns unless this is set. Pinning by default would put two independent runs on the same cores.
  set_default("OMP_PROC_BIND", any_set({"OMP_PLACES", "GOMP_CPU_AFFINITY"}) ? "true" : "false");
  if (!Communicator::world().is_root()) set_default("KOKKOS_DISABLE_WARNINGS", "1");

  const bool device_chosen =
      any_set({"KOKKOS_DEVICE_ID", "KOKKOS_NUM_DEVICES", "KOKKOS_RAND_DEVICES", "KOKKOS_MAP_DEVICE_ID_BY",
               "KOKKOS_VISIBLE_DEVICES"}) ||
      std::any_of(kokkos_arguments.begin() + 1, kokkos_arguments.end(),
                  [](std::string_view argument) { return argument.find("device") < argument.find('='); });
  if (const int devices = backend::device_count(); devices > 0 && !device_chosen) {
    set_default("KOKKOS_DEVICE_ID", std::to_string(rank_on_node % devices));
  }
}

/// Kokkos sees only its own flags, as it would also answer --help and claim --threads.
void start_kokkos(int& argc, char** argv) {
  std::vector<char*> ours{argv[0]};
  std::vector<char*> theirs{argv[0]};
  for (int i = 1; i < argc; ++i) {
    std::string_view argument = argv[i];
    if (!take_thread_flag(argument)) (consume(argument, "--kokkos-") ? theirs : ours).push_back(argv[i]);
  }
  choose_defaults(theirs);

  int count = static_cast<int>(theirs.size());
  const bool has_flags = count > 1;
  theirs.push_back(nullptr);
  try {
    backend::start(count, theirs.data());
  } catch (const std::runtime_error& error) {
    if (has_flags) throw InputError("", error.what());
    throw;
  }

  ours.insert(ours.end(), theirs.begin() + 1, theirs.begin() + count);
  if (static_cast<int>(ours.size()) < argc) argv[ours.size()] = nullptr;
  std::copy(ours.begin(), ours.end(), argv);
  argc = static_cast<int>(ours.size());
}

}  // namespace

bool under_launcher() {
  return any_set({"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_ID", "MV2_COMM_WORLD_SIZE",
                  "PALS_RANKID", "ALPS_APP_PE"});
}

// If Kokkos fails to start, MPI stays up so that the caller can still report the failure once.
Environment::Environment(int& argc, char** argv) {
  ranks::start();
  start_kokkos(argc, argv);
}

Environment::~Environment() {
  backend::stop();
  ranks::stop();
}

std::string backend_description() {
  return backend::name() + " back end, Kokkos " + backend::kokkos_version() + ", " + ranks::description();
}

}  // namespace fermiflux
