#include "fermiflux/runtime/task_graph.hpp"

#include <algorithm>
#include <new>
#include <set>
#include <sstream>
#include <thread>

#include "backend.hpp"
#include "fermiflux/core/errors.hpp"

namespace fermiflux {
namespace {

/// std::bad_alloc itself takes no message.
class NamedBadAlloc : public std::bad_alloc {
 public:
  explicit NamedBadAlloc(const std::string& message) : message_(message) {}
  [[nodiscard]] const char* what() const noexcept override { return message_.what(); }

 private:
  std::runtime_error message_;  // A string that is copied without throwing.
};

TaskStatus run_named(const Task& task) {
  const auto named = [&](const std::exception& error) {
    return std::string(error.what()) + " (in task \"" + task.name + "\")";
  };
  try {
    const backend::Region region(task.name);
    return task.work();
  } catch (const InputError& error) {
    throw InputError(error.key(), named(error));
  } catch (const NumericalError& error) {
    throw NumericalError(named(error));
  } catch (const std::bad_alloc& error) {
    throw NamedBadAlloc(named(error));
  } catch (const std::logic_error& error) {
    throw std::logic_error(named(error));
  } catch (const std::exception& error) {
    throw std::runtime_error(named(error));
  }
}

std::string dot_string(const std::string& text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    if (letter == '"' || letter == '\\') quoted += '\\';
    quoted += letter;
  }
  return quoted + '"';
}

}  // namespace

void TaskGraph::add(Task task) {
  const std::size_t index = nodes_.size();
  std::set<std::size_t> predecessors;
  for (const std::string& name : task.reads) {
    Resource& resource = resources_[name];
    if (resource.last_writer) predecessors.insert(*resource.last_writer);
    resource.readers.push_back(index);
  }
  for (const std::string& name : task.writes) {
    Resource& resource = resources_[name];
    if (resource.last_writer) predecessors.insert(*resource.last_writer);
    predecessors.insert(resource.readers.begin(), resource.readers.end());
    resource = {index, {}};
  }
  predecessors.erase(index);
  for (const std::size_t predecessor : predecessors) nodes_[predecessor].successors.push_back(index);
  nodes_.push_back({std::move(task), {}, predecessors.size()});

  // So that run() never allocates.
  ready_.reserve(nodes_.capacity());
  pending_.reserve(nodes_.capacity());
}

void TaskGraph::run() {
  ready_.clear();
  pending_.clear();
  for (std::size_t index = nodes_.size(); index-- > 0;) {
    nodes_[index].unfinished_predecessors = nodes_[index].predecessors;
    if (nodes_[index].predecessors == 0) ready_.push_back(index);
  }
  stalled_for_ = 0;
  last_reading_ = Clock::now();

  while (!ready_.empty() || !pending_.empty()) {
    if (ready_.empty()) {
      if (stalled_for_ > stall_limit_) throw_stall();
      std::this_thread::yield();  // The rank that we wait for may need this core.
      poll_pending();
    } else if (const std::size_t index = take_ready(); attempt(index, false)) {
      poll_pending();
    } else {
      pending_.push_back(index);
    }
  }
}

void TaskGraph::make_ready(std::size_t index) {
  ready_.insert(std::upper_bound(ready_.begin(), ready_.end(), index, std::greater<>()), index);
}

std::size_t TaskGraph::take_ready() {
  const std::size_t position = random_ ? (*random_)() % ready_.size() : ready_.size() - 1;
  const std::size_t index = ready_[position];
  ready_.erase(ready_.begin() + static_cast<std::ptrdiff_t>(position));
  return index;
}

/// True if the task has finished.
bool TaskGraph::attempt(std::size_t index, bool nothing_else_to_do) {
  Node& node = nodes_[index];
  const bool done = run_named(node.task) == TaskStatus::done;

  const Clock::time_point now = Clock::now();
  const double seconds = std::chrono::duration<double>(now - last_reading_).count();
  last_reading_ = now;
  if (!done && nothing_else_to_do) {
    waiting_ += seconds;
    stalled_for_ += std::min(seconds, 1.0);  // A job that was suspended and resumed has not stalled.
    return false;
  }
  node.seconds += seconds;
  if (!done) return false;

  stalled_for_ = 0;
  for (const std::size_t successor : node.successors) {
    if (--nodes_[successor].unfinished_predecessors == 0) make_ready(successor);
  }
  return true;
}

void TaskGraph::poll_pending() {
  std::size_t kept = 0;
  for (const std::size_t index : pending_) {
    if (!attempt(index, ready_.empty())) pending_[kept++] = index;
  }
  pending_.resize(kept);
}

void TaskGraph::throw_stall() const {
  std::ostringstream message;
  message << "the step has stalled: no task has finished for " << stall_limit_ << " s. Pending:";
  const char* separator = " ";
  for (const std::size_t index : pending_) {
    message << separator << '"' << nodes_[index].task.name << '"';
    separator = ", ";
  }
  throw std::runtime_error(message.str());
}

void TaskGraph::shuffle(std::uint64_t seed) { random_.emplace(seed); }

TaskTimes TaskGraph::times() const {
  TaskTimes times;
  for (const Node& node : nodes_) times.by_name[node.task.name] += node.seconds;
  times.waiting = waiting_;
  return times;
}

void TaskGraph::reset_times() {
  for (Node& node : nodes_) node.seconds = 0;
  waiting_ = 0;
}

std::string TaskGraph::dot() const {
  std::ostringstream text;
  text << "digraph step {\n  node [shape=box];\n";
  for (std::size_t index = 0; index < nodes_.size(); ++index) {
    text << "  t" << index << " [label=" << dot_string(nodes_[index].task.name) << "];\n";
    for (const std::size_t successor : nodes_[index].successors) {
      text << "  t" << index << " -> t" << successor << ";\n";
    }
  }
  text << "}\n";
  return text.str();
}

}  // namespace fermiflux
