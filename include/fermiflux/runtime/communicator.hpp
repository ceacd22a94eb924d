#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace fermiflux {

/// A send or a receive under way.
class Message {
 public:
  Message();
  ~Message();
  Message(Message&&) noexcept;
  Message& operator=(Message&&) noexcept;

  /// Drives the transfer, without waiting. True once it is complete, or if none was started.
  bool done();

 private:
  friend class Communicator;
  struct Request;
  std::unique_ptr<Request> request_;
};

/// Work that rank 0 did for all has failed. Every rank throws it alike.
class RootError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Only if `setting`, the value of FERMIFLUX_GPU_AWARE_MPI, is "1": a library may claim support that its
/// transport lacks. `supported` is what the library claims, if it can be asked. Throws InputError.
bool use_device_pointers(const char* setting, std::optional<bool> supported);

/// The ranks of a run. Without MPI there is one.
class Communicator {
 public:
  /// This process alone, whether or not MPI has been started.
  static Communicator self();
  /// All ranks, or this process alone if MPI has not been started.
  static Communicator world();

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }
  /// How many ranks share this machine's memory. Collective.
  [[nodiscard]] int ranks_on_this_node() const;
  /// Whether start_send and start_receive take pointers into a GPU's memory: see use_device_pointers.
  [[nodiscard]] static bool accepts_device_memory();

  void barrier() const;
  /// Element by element over all ranks, in place. Every rank gets the same bits.
  void sum(std::vector<double>& values) const;
  void max(std::vector<double>& values) const;
  /// From rank 0; the others' arguments are resized.
  void broadcast(std::vector<int>& values) const;
  void broadcast(std::vector<double>& values) const;
  void broadcast(std::string& text) const;
  /// Every rank's values in the order of the ranks, on rank 0; empty on the others.
  [[nodiscard]] std::vector<double> gather(const std::vector<double>& values) const;
  /// The inverse of gather: each rank says how many of rank 0's values it takes.
  [[nodiscard]] std::vector<double> scatter(const std::vector<double>& values, std::size_t count) const;

  /// Counts may exceed the range of an int. Between two ranks, sends meet receives in the order in which
  /// each were started. Needs more than one rank.
  [[nodiscard]] Message start_send(const double* values, std::size_t count, int to) const;
  [[nodiscard]] Message start_receive(double* values, std::size_t count, int from) const;

  /// Runs `work` on rank 0. If it throws, every rank throws: InputError as such, the rest as RootError.
  void on_root(const std::function<void()>& work) const;

  /// For a rank that cannot go on. However many ranks call it, one prints its message to stderr. Returns if
  /// every rank has failed; otherwise the others cannot be reached, and it aborts them with `status`.
  void report_failure(const std::string& message, int status) const;

  /// Ends every rank at once.
  [[noreturn]] void abort(int status) const;

 private:
  Communicator(int rank, int size) : rank_(rank), size_(size) {}
  int rank_;
  int size_;
};

}  // namespace fermiflux
