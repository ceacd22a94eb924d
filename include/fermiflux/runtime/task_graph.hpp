#pragma once

#include <cstdint>
#include <functional>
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

/// Runs tasks in any order that equals running them as they were added. Built once, run every step.
class TaskGraph {
 public:
  /// The task waits for the last writer of all that it reads or writes, and for the readers of what it writes.
  void add(Task task);

  /// Runs every task, each as a Kokkos Tools region. Of the ready ones, the earliest added goes first.
  void run();

  /// From now on, picks among the ready tasks at random.
  void shuffle(std::uint64_t seed);

  [[nodiscard]] std::string dot() const;
};

}  // namespace fermiflux
