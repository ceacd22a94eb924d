#pragma once

#include <algorithm>
#include <cstddef>
#include <list>
#include <utility>

namespace fermiflux {

/// Keeps the results of a costly function for the keys that were last asked for.
template <class Key, class Result>
class Memo {
 public:
  explicit Memo(std::size_t capacity) : capacity_(capacity) {}

  template <class Compute>
  Result get(const Key& key, const Compute& compute) {
    const auto known =
        std::find_if(entries_.begin(), entries_.end(), [&](const auto& entry) { return entry.first == key; });
    if (known == entries_.end()) {
      entries_.emplace_front(key, compute());
      if (entries_.size() > capacity_) entries_.pop_back();
    } else {
      entries_.splice(entries_.begin(), entries_, known);
    }
    return entries_.front().second;
  }

 private:
  std::size_t capacity_;
  std::list<std::pair<Key, Result>> entries_;
};

}  // namespace fermiflux
