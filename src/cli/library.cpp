// What libfermiflux.so exports. The layers inside it are hidden.
#include <array>
#include <csignal>
#include <stdexcept>
#include <thread>

#include "fermiflux/cli/run_case.hpp"
#include "fermiflux/cli/signals.hpp"
#include "fermiflux/core/config.hpp"
#include "fermiflux/fermiflux.hpp"
#include "fermiflux/runtime/environment.hpp"

#if FERMIFLUX_HAVE_MPI
#include <mpi.h>
#endif

namespace fermiflux {
namespace {

Environment make_environment() {
#if FERMIFLUX_HAVE_MPI
  int started = 0;
  MPI_Initialized(&started);
  if (started != 0) throw std::logic_error("fermiflux::run starts MPI itself, but the caller has done so");
#endif
  std::string name = "fermiflux";
  std::array<char*, 2> arguments{name.data(), nullptr};
  int count = 1;
  return {count, arguments.data()};
}

/// Neither MPI nor Kokkos can start twice, so they last until the process ends. Both belong to one thread.
void enter_environment() {
  static const std::thread::id owner = std::this_thread::get_id();
  if (std::this_thread::get_id() != owner) {
    throw std::logic_error("fermiflux::run must always be called from the same thread");
  }
  static const Environment environment = make_environment();
}

/// Gives back the handlers that a run replaces, and the signal that it caught.
class BorrowedSignals {
 public:
  BorrowedSignals() {
    for (std::size_t i = 0; i < numbers.size(); ++i) sigaction(numbers[i], nullptr, &handlers_[i]);
  }
  ~BorrowedSignals() {
    for (std::size_t i = 0; i < numbers.size(); ++i) sigaction(numbers[i], &handlers_[i], nullptr);
    if (cli::noted_signal() != noted_before_) std::raise(cli::noted_signal());
  }
  BorrowedSignals(const BorrowedSignals&) = delete;
  BorrowedSignals& operator=(const BorrowedSignals&) = delete;

 private:
  static constexpr std::array numbers{SIGINT, SIGTERM, SIGUSR1, SIGPIPE, SIGXFSZ};
  std::array<struct sigaction, numbers.size()> handlers_{};
  int noted_before_ = cli::noted_signal();
};

EarlierResults internal(Existing existing) {
  if (existing == Existing::overwrite) return EarlierResults::overwrite;
  return existing == Existing::restart ? EarlierResults::restart : EarlierResults::refuse;
}

Outcome outcome(RunStatus status) {
  if (status == RunStatus::done) return Outcome::done;
  return status == RunStatus::stopped ? Outcome::stopped : Outcome::not_converged;
}

}  // namespace

std::string version() { return FERMIFLUX_VERSION; }

Outcome run(const std::filesystem::path& case_file, const std::filesystem::path& directory,
            const std::vector<std::string>& overrides, Existing existing) {
  if (directory.empty()) throw std::invalid_argument("the path of the directory for the results is empty");
  cli::RunOptions options;
  options.directory = directory;
  options.earlier = internal(existing);
  options.quiet = true;
  try {
    enter_environment();
    const BorrowedSignals signals;
    return outcome(cli::run_case(CaseFile(case_file, overrides), options, Communicator::world()).status);
  } catch (const InputError& error) {
    throw std::invalid_argument(error.what());
  }
}

}  // namespace fermiflux
