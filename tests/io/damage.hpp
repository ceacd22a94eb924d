#pragma once

#include <string>

namespace fermiflux::testing {

/// Calls the action with the bytes cut short, and with one byte changed, at every place.
template <class Action>
void for_each_damage(const std::string& bytes, const Action& action) {
  const std::string strays("09-.,;e\"$ \n\0\x7F\xFF", 14);
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    action(bytes.substr(0, at));
    std::string changed = bytes;
    changed[at] = static_cast<char>(bytes[at] ^ (1U << (at % 7)));
    action(changed);
    changed[at] = strays[at % strays.size()];
    action(changed);
  }
}

}  // namespace fermiflux::testing
