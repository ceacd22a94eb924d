// The parts of Communicator that are the same with and without MPI.
#include "fermiflux/runtime/communicator.hpp"

#include <string_view>

#include "fermiflux/core/errors.hpp"
#include "ranks.hpp"

namespace fermiflux {

bool use_device_pointers(const char* setting, std::optional<bool> supported) {
  const std::string_view value = setting != nullptr ? setting : "";
  if (value.empty() || value == "0") return false;
  const std::string given = "FERMIFLUX_GPU_AWARE_MPI is \"" + std::string(value) + '"';
  if (value != "1")
    throw InputError("",
                     given + ". Set it to 1 to give MPI the GPU's memory, or to 0 to copy through the host");
  if (!supported.value_or(true))
    throw InputError(
        "",
        given +
            ", but this MPI says that it cannot use the GPU's memory. Set it to 0, or load an MPI that can");
  return true;
}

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
