#include <csetjmp>
#include <csignal>

#include "fermiflux/core/device_array.hpp"
#include "fermiflux/core/parallel.hpp"
#include "support/catch.hpp"

namespace fermiflux {

/// Each thread of each team takes many sums in a row, and counts the wrong ones.
struct SumInARow {
  static constexpr int sums = 200;
  Array<int> mistakes;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int size = team.team_size();
    for (int k = 0; k < sums; ++k) {
      const int expected = k * size + size * (size - 1) / 2;
      if (thread_sum(team, k + team.team_rank()) != expected) Kokkos::atomic_fetch_add(mistakes.data(), 1);
    }
  }
};

TEST_CASE("Sums over a team, one after another, do not mix") {
  const Array<int> mistakes("mistakes", 1);
  launch({"sums", 4, 1, backend::most_team_threads}, SumInARow{mistakes});
  CHECK(to_host(mistakes) == std::vector{0});
}

TEST_CASE("A new array is zero, even in the place of an old one") {
  const std::vector<int> kept(300, 7);
  Array<int> old = to_device("old", std::vector<int>(1000, -1));
  const Array<int> neighbour = to_device("neighbour", kept);
  old = {};
  CHECK(to_host(Array<int>("in the gap", 900)) == std::vector<int>(900));
  CHECK(to_host(Array<int>("beyond it", 2000)) == std::vector<int>(2000));
  CHECK(to_host(neighbour) == kept);
}

#if FERMIFLUX_GUARDS_MEMORY
namespace {

sigjmp_buf after_fault;

/// Reads the value on the host, and survives a segmentation fault.
bool reading_faults(const volatile double* value) {
  struct sigaction catcher {
  }, before{};
  catcher.sa_handler = [](int) { siglongjmp(after_fault, 1); };
  sigaction(SIGSEGV, &catcher, &before);
  volatile bool faulted = true;
  if (sigsetjmp(after_fault, 1) == 0) {
    [[maybe_unused]] const double read = *value;
    faulted = false;
  }
  sigaction(SIGSEGV, &before, nullptr);
  return faulted;
}

}  // namespace

TEST_CASE("A host read of device memory fails, before and after kernels and copies") {
  const Array<double> array = to_device("array", std::vector{1.0, 2.0});
  const PackRows rows = allocate_rows("rows", 3, 5000);
  CHECK(reading_faults(&array(1)));
  CHECK(reading_faults(&rows(2, 4999)));

  launch_over("fill", 2, [=](std::int64_t i) { rows(2, i) = 3 * array(i); });
  CHECK(reading_faults(&rows(2, 0)));
  launch({"add", 2}, [=](const Team& team) { array(team.league_rank()) += rows(2, team.league_rank()); });
  CHECK(reading_faults(&array(0)));
  CHECK(to_host(array) == std::vector{4.0, 8.0});
  CHECK(reading_faults(&array(0)));

  const std::shared_ptr<double> pinned = allocate_pinned(1);
  copy_to_host(pinned.get(), &array(1), sizeof(double));
  CHECK_FALSE(reading_faults(pinned.get()));
  CHECK(*pinned == 8);
}
#endif

}  // namespace fermiflux
