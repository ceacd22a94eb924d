#pragma once

#include <functional>
#include <string>
#include <vector>

#include "fermiflux/runtime/task_graph.hpp"
#include "fermiflux/solvers/device.hpp"

namespace fermiflux {

/// Passes numbers to a checkpoint or back from it, so that one function lists them for both.
class Archive {
 public:
  Archive(std::vector<double>& numbers, bool restoring) : numbers_(numbers), restoring_(restoring) {}

  template <class... Numbers>
  void operator()(Numbers&... numbers) {
    (pass(numbers), ...);
  }

 private:
  template <class Number>
  void pass(Number& number) {
    if (restoring_) {
      number = static_cast<Number>(numbers_.at(next_++));
    } else {
      numbers_.push_back(static_cast<double>(number));
    }
  }

  std::vector<double>& numbers_;
  bool restoring_;
  std::size_t next_ = 0;
};

/// A way to take a device from its initial state to the result.
class Driver {
 public:
  explicit Driver(Device& device) : device_(device) {}
  virtual ~Driver() = default;
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;

  virtual void step() = 0;

  /// Of the present state, in each owned cell and at each boundary face.
  virtual std::vector<CellMoments> moments(Part part) = 0;
  virtual Exchange exchange(Part part) = 0;

  /// List what must be saved besides the scheme's state: once, and for each owned cell.
  virtual void archive(Archive& numbers) = 0;
  virtual void archive_cell(Archive& numbers, int cell) = 0;
  /// Fits a restored state to the end and the tolerance that the case has now.
  virtual void resume() = 0;
  /// For a driver that keeps f outside the scheme's state: copies it there to be saved, or back.
  virtual void store_state() {}
  virtual void load_state() {}

  /// As in Simulation.
  [[nodiscard]] virtual std::shared_ptr<const Solution> solution() const { return nullptr; }
  virtual bool start_from(const Solution& /*guess*/) { return false; }

  Progress progress;
  std::function<void(const DueOutput&)> write_output;
  TaskGraph graph;

 protected:
  Device& device_;
};

}  // namespace fermiflux
