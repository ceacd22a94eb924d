// What libfermiflux.so exports. The layers inside it are hidden.
#include <array>
#include <csignal>
#include <iostream>
#include <stdexcept>
#include <thread>

#include "fermiflux/core/config.hpp"
#include "fermiflux/fermiflux.hpp"
#include "fermiflux/runtime/environment.hpp"
#include "fermiflux/studies/signals.hpp"
#include "fermiflux/studies/studies.hpp"

namespace fermiflux {
namespace {

/// Neither MPI nor Kokkos can start twice, so they last until the process ends. Both belong to one thread.
void enter_environment() {
  static const std::thread::id owner = std::this_thread::get_id();
  if (std::this_thread::get_id() != owner) {
    throw std::logic_error("fermiflux::run must always be called from the same thread");
  }
  std::string name = "fermiflux";
  std::array<char*, 2> arguments{name.data(), nullptr};
  int count = 1;
  static const Environment environment(count, arguments.data());
}

/// Gives back the handlers that a run replaces, and the signal that it caught.
class BorrowedSignals {
 public:
  BorrowedSignals() {
    for (std::size_t i = 0; i < numbers.size(); ++i) sigaction(numbers[i], nullptr, &handlers_[i]);
  }
  ~BorrowedSignals() {
    for (std::size_t i = 0; i < numbers.size(); ++i) sigaction(numbers[i], &handlers_[i], nullptr);
    if (const int number = take_noted_signal()) std::raise(number);
  }
  BorrowedSignals(const BorrowedSignals&) = delete;
  BorrowedSignals& operator=(const BorrowedSignals&) = delete;

 private:
  static constexpr std::array numbers{SIGINT, SIGTERM, SIGUSR1, SIGPIPE, SIGXFSZ};
  std::array<struct sigaction, numbers.size()> handlers_{};
};

class WarningPrinter : public Listener {
  void warned(const std::string& warning) override { std::cerr << "warning: " + warning + '\n'; }
};

EarlierResults internal(Existing existing) {
  if (existing == Existing::overwrite) return EarlierResults::overwrite;
  return existing == Existing::restart ? EarlierResults::restart : EarlierResults::refuse;
}

Outcome outcome(Status status) {
  if (status == Status::done) return Outcome::done;
  return status == Status::stopped ? Outcome::stopped : Outcome::not_converged;
}

}  // namespace

std::string version() { return FERMIFLUX_VERSION; }

Outcome run(const std::filesystem::path& case_file, const std::filesystem::path& directory,
            const std::vector<std::string>& overrides, Existing existing) {
  if (directory.empty()) throw std::invalid_argument("the path of the directory for the results is empty");
  StudyOptions options;
  options.directory = directory;
  options.earlier = internal(existing);
  try {
    enter_environment();
    const BorrowedSignals signals;
    WarningPrinter printer;
    Study study(options, Communicator::world(), printer);
    run_case(CaseFile(case_file, overrides), study);
    if (study.world.is_root() && !study.advice.empty()) std::cerr << study.advice + '\n';
    return outcome(study.status);
  } catch (const InputError& error) {
    throw std::invalid_argument(error.what());
  }
}

}  // namespace fermiflux
