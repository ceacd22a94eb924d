// Usage: outside CASE.toml [DIRECTORY EXISTING OVERRIDE]...
// Prints the version, and then how each run ended. A DIRECTORY named "thread" is run on another thread.
// SIGUSR1 is survived.
#include <array>
#include <csignal>
#include <fermiflux/fermiflux.hpp>
#include <iostream>
#include <stdexcept>
#include <thread>

#if defined(STARTS_MPI)
#include <mpi.h>
#endif

namespace {

std::string attempt(const std::string& file, const std::string& directory, const std::string& word,
                    const std::string& setting) {
  using fermiflux::Existing;
  const Existing existing = word == "overwrite" ? Existing::overwrite
                            : word == "restart" ? Existing::restart
                                                : Existing::refuse;
  try {
    const std::array names{"done", "not_converged", "stopped"};
    return names.at(static_cast<std::size_t>(fermiflux::run(file, directory, {setting}, existing)));
  } catch (const std::invalid_argument& error) {
    return std::string("bad input: ") + error.what();
  } catch (const std::exception& error) {
    return std::string("failed: ") + error.what();
  }
}

}  // namespace

int main(int argc, char** argv) {
#if defined(STARTS_MPI)
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
#endif
  static volatile std::sig_atomic_t signals = 0;
  std::signal(SIGUSR1, [](int) { signals = signals + 1; });
  std::cout << fermiflux::version() + '\n' << std::flush;
  for (int i = 2; i + 2 < argc; i += 3) {
    const auto run = [&] { std::cout << attempt(argv[1], argv[i], argv[i + 1], argv[i + 2]) + '\n'; };
    if (argv[i] == std::string("thread")) {
      std::thread(run).join();
    } else {
      run();
    }
  }
  if (signals > 0) std::cout << "signals: " << signals << '\n';
#if defined(STARTS_MPI)
  MPI_Finalize();
#endif
}
