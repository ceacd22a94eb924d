#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <random>
#include <string>
#include <vector>

namespace fermiflux {

enum class TaskStatus { done, pending };

/// A named piece of work. One that returns `pending` is polled again between the other tasks.
struct Task {
  std::string name;
  std::vector<std::string> reads;
  std::vector<std::string> writes;
  std::function<TaskStatus()> work;
};

/// The work of a task that is never pending.
template <class Work>
std::function<TaskStatus()> at_once(const Work& work) {
  return [work] {
    work();
    return TaskStatus::done;
  };
}

/// Where the host's time went, in seconds. A kernel that runs on after its launch counts where it is awaited.
struct TaskTimes {
  std::map<std::string, double> by_name;
  double waiting = 0;  ///< Polling in vain with no other task ready; not part of by_name.
};

/// Runs tasks in any order that equals running them as they were added. Built once, run every step.
class TaskGraph {
 public:
  /// The task waits for the last writer of all that it reads or writes, and for the readers of what it
  /// writes.
  void add(Task task);

  /// Runs every task, each as a Kokkos Tools region. Of the ready ones, the earliest added goes first.
  ///
  /// A task's exception gains the task's name and stays an InputError, NumericalError, bad_alloc or
  /// logic_error; any other becomes a runtime_error. A stall throws a runtime_error naming what is pending.
  void run();

  /// From now on, picks among the ready tasks at random.
  void shuffle(std::uint64_t seed);

  /// How long run() may poll without any task finishing.
  void set_stall_limit(double seconds) { stall_limit_ = seconds; }

  /// Summed over all runs since the last reset.
  [[nodiscard]] TaskTimes times() const;
  void reset_times();

  [[nodiscard]] std::string dot() const;

 private:
  using Clock = std::chrono::steady_clock;

  struct Node {
    Task task;
    std::vector<std::size_t> successors;
    std::size_t predecessors = 0;
    std::size_t unfinished_predecessors = 0;
    double seconds = 0;
  };

  struct Resource {
    std::optional<std::size_t> last_writer;
    std::vector<std::size_t> readers;  ///< Since the last write.
  };

  void make_ready(std::size_t index);
  std::size_t take_ready();
  bool attempt(std::size_t index, bool nothing_else_to_do);
  void poll_pending();
  [[noreturn]] void throw_stall() const;

  std::vector<Node> nodes_;
  std::map<std::string, Resource> resources_;
  std::vector<std::size_t> ready_;  ///< In falling order.
  std::vector<std::size_t> pending_;
  std::optional<std::mt19937_64> random_;
  Clock::time_point last_reading_;
  double waiting_ = 0;
  double stalled_for_ = 0;
  double stall_limit_ = 600;
};

}  // namespace fermiflux
