#include "fermiflux/mesh/colouring.hpp"

#include <algorithm>

namespace fermiflux {

std::vector<int> colour_apart(const std::vector<std::vector<int>>& groups) {
  std::vector<std::vector<std::size_t>> memberships(groups.size());
  for (std::size_t group = 0; group < groups.size(); ++group) {
    for (const int item : groups[group]) memberships[item].push_back(group);
  }
  std::vector<int> colours(groups.size(), -1);
  std::vector<std::size_t> barred_for;
  for (std::size_t item = 0; item < groups.size(); ++item) {
    for (const std::size_t group : memberships[item]) {
      for (const int rival : groups[group]) {
        if (colours[rival] >= 0) barred_for[colours[rival]] = item;
      }
    }
    const auto free = std::find_if(barred_for.begin(), barred_for.end(),
                                   [item](std::size_t other) { return other != item; });
    colours[item] = static_cast<int>(free - barred_for.begin());
    if (free == barred_for.end()) barred_for.push_back(item);
  }
  return colours;
}

}  // namespace fermiflux
