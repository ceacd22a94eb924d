#include <csignal>

#include "fermiflux/studies/pacer.hpp"
#include "fermiflux/studies/wording.hpp"
#include "support/catch.hpp"

using namespace fermiflux;

// The clock is simulated throughout.

TEST_CASE("A run stops early enough for its checkpoint, and not much earlier") {
  const double step = GENERATE(1e-3, 0.7, 100.0);
  const double writing = GENERATE(0.1, 150.0);
  const double walltime = 3600;
  Pacer pacer({walltime, 600, 1e6}, Communicator::self(), 0);
  double now = 0;
  int checkpoints = 0;
  for (Pacer::Decision decision; decision.stop_reason.empty();) {
    decision = pacer.after_step(now += step, 0);
    if (!decision.checkpoint) continue;
    pacer.checkpoint_written(now, now + writing);
    now += writing;
    ++checkpoints;
  }
  CHECK(now < walltime);
  CHECK(now > walltime - 2 * (step + writing) - 31);
  CHECK(checkpoints >= 5);
  CHECK(checkpoints <= 6);
}

TEST_CASE("A signal is answered within a few tenths of a second, or after the step") {
  const double step = GENERATE(1e-6, 1e-2, 5.0);
  Pacer pacer({infinity, infinity, 1e6}, Communicator::self(), 0);
  double now = 0;
  for (int i = 0; i < 1000; ++i) REQUIRE_FALSE(pacer.after_step(now += step, 0).checkpoint);
  const double sent = now;
  Pacer::Decision decision;
  while (!decision.checkpoint) decision = pacer.after_step(now += step, SIGTERM);
  CHECK(decision.stop_reason == "SIGTERM");
  CHECK(now - sent < step + 0.2);
}

TEST_CASE("Figures get three digits and a prefix") {
  CHECK(with_prefix(2.77e-14, "s") == "27.7 fs");
  CHECK(with_prefix(6.6e9, "B") == "6.6 GB");
  CHECK(with_prefix(999.7e6, "B") == "1 GB");
  CHECK(with_prefix(0, "s") == "0 s");
}
