// The parts of Communicator that are the same with and without MPI.
#include "fermiflux/runtime/communicator.hpp"

#include "fermiflux/core/errors.hpp"
#include "ranks.hpp"

namespace fermiflux {

Communicator Communicator::self() { return {0, 1}; }

int Communicator::ranks_on_this_node() const {
  std::vector<int> count{1};
  if (size_ > 1) ranks::sum_on_node(count);
  return count[0];
}

void Communicator::on_root(const std::function<void()>& work) const {
  enum Outcome { success, bad_input, failure };
  std::vector<int> outcome{success};
  std::string key;
  std::string message;
  try {
    if (is_root()) work();
  } catch (const InputError& error) {
    outcome = {bad_input};
    key = error.key();
    message = error.what();
  } catch (const std::exception& error) {
    outcome = {failure};
    message = error.what();
  }
  broadcast(outcome);
  if (outcome[0] == success) return;
  broadcast(key);
  broadcast(message);
  if (outcome[0] == bad_input) throw InputError(key, message);
  throw RootError(message);
}

}  // namespace fermiflux
