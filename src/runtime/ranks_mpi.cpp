// Starting and ending MPI, in good order or after a failure.
#include "fermiflux/core/config.hpp"

#if FERMIFLUX_HAVE_MPI

#include <array>
#include <chrono>
#include <cstdlib>
#include <iostream>
#include <thread>

#include "fermiflux/core/mumps_library.hpp"
#include "fermiflux/runtime/communicator.hpp"
#include "fermiflux/runtime/environment.hpp"
#include "mpi.hpp"
#include "ranks.hpp"

namespace fermiflux {
namespace {

struct Groups {
  MPI_Comm node = MPI_COMM_NULL;
  /// Ranks that have failed meet here, where the collectives of the others cannot be mistaken for theirs.
  MPI_Comm failures = MPI_COMM_NULL;
  bool owns_mpi = false;  ///< Whoever starts MPI ends it.
};

Groups& groups() {
  static Groups instance;
  return instance;
}

template <typename Condition>
bool holds_within(std::chrono::milliseconds limit, const Condition& condition) {
  const auto deadline = std::chrono::steady_clock::now() + limit;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return true;
}

bool every_rank_has_failed() {
  MPI_Request everyone = MPI_REQUEST_NULL;
  MPI_Ibarrier(groups().failures, &everyone);
  return holds_within(std::chrono::seconds(2), [&] {
    int done = 0;
    MPI_Test(&everyone, &done, MPI_STATUS_IGNORE);
    return done != 0;
  });
}

bool a_lower_rank_has_failed(const Communicator& world) {
  for (int higher = world.rank() + 1; higher < world.size(); ++higher) {
    MPI_Request notice = MPI_REQUEST_NULL;
    MPI_Isend(nullptr, 0, MPI_BYTE, higher, ranks::failure_tag, groups().failures, &notice);
    MPI_Request_free(&notice);
  }
  return holds_within(std::chrono::seconds(1), [] {
    int found = 0;
    MPI_Iprobe(MPI_ANY_SOURCE, ranks::failure_tag, groups().failures, &found, MPI_STATUS_IGNORE);
    return found != 0;
  });
}

}  // namespace

bool ranks::running() {
  int started = 0;
  int stopped = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&stopped);
  return started != 0 && stopped == 0;
}

void ranks::start() {
  int started = 0;
  int provided = 0;
  MPI_Initialized(&started);
  groups().owns_mpi = started == 0 && under_launcher();
  if (groups().owns_mpi) MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  if (!running()) return;
  // Sequential MUMPS exports a dummy MPI_Comm_rank, which would make every rank the first if it won at link
  // time.
  int rank = 0;
  int true_rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  PMPI_Comm_rank(MPI_COMM_WORLD, &true_rank);
  if (rank != true_rank)
    throw std::runtime_error("another library overrides MPI_Comm_rank; link MPI before MUMPS");
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &groups().node);
  MPI_Comm_dup(MPI_COMM_WORLD, &groups().failures);
  if (Communicator::world().size() > 1) mumps_library::prefer_parallel(MPI_Comm_c2f(MPI_COMM_SELF));
}

void ranks::stop() {
  if (!running() || !groups().owns_mpi) return;
  MPI_Comm_free(&groups().node);
  MPI_Comm_free(&groups().failures);
  MPI_Finalize();
}

std::string ranks::description() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  const std::string version(text.data());
  return version.substr(0, version.find_first_of(",\n"));
}

int ranks::rank_on_node() {
  int rank = 0;
  if (running()) MPI_Comm_rank(groups().node, &rank);
  return rank;
}

void ranks::sum_on_node(std::vector<int>& values) {
  if (!running()) return;
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_INT, MPI_SUM,
                groups().node);
}

void Communicator::report_failure(const std::string& message, int status) const {
  if (size_ == 1 || every_rank_has_failed()) {
    if (is_root()) std::cerr << message + '\n';
    barrier();  // A launcher may end rank 0 as soon as another rank exits.
    return;
  }
  // The lowest rank that has failed speaks, and ends the others while they sleep here.
  if (a_lower_rank_has_failed(*this)) std::this_thread::sleep_for(std::chrono::seconds(30));
  std::cerr << message + " (on rank " + std::to_string(rank_) + ")\n";
  abort(status);
}

void Communicator::abort(int status) const {
  if (size_ > 1) MPI_Abort(MPI_COMM_WORLD, status);
  std::_Exit(status);
}

}  // namespace fermiflux

#endif
