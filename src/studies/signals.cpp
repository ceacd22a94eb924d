#include "fermiflux/studies/signals.hpp"

#include <atomic>
#include <csignal>

namespace fermiflux {
namespace {

// Any thread may run the handler.
std::atomic<int> noted{0};
static_assert(std::atomic<int>::is_always_lock_free);

void note(int number) { noted = number; }

void handle(int number, void (*handler)(int), unsigned flags) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = static_cast<int>(flags);
  sigemptyset(&action.sa_mask);
  sigaction(number, &action, nullptr);
}

}  // namespace

void survive_failed_writes() {
  handle(SIGPIPE, SIG_IGN, 0);
  handle(SIGXFSZ, SIG_IGN, 0);
}

void catch_signals() {
  // A batch system and a launcher may each pass on the same SIGTERM, so a second one means no more.
  handle(SIGTERM, note, SA_RESTART);
  handle(SIGUSR1, note, SA_RESTART);
  handle(SIGINT, note, SA_RESTART | SA_RESETHAND);
  survive_failed_writes();
}

int noted_signal() { return noted; }
int take_noted_signal() { return noted.exchange(0); }

}  // namespace fermiflux
