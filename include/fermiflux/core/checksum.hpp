#pragma once

#include <cstdint>
#include <cstring>

namespace fermiflux {

/// Each round is one to one, so a change to any single value shows. Files hold these sums, so they must stay.
class Checksum {
 public:
  explicit Checksum(std::uint64_t seed = 0) : sum_(~seed) {}

  void add_integer(std::uint64_t bits) {
    sum_ = (sum_ ^ bits) * 0x9e3779b97f4a7c15U + 1;
    sum_ ^= sum_ >> 32U;
  }

  void add(double real) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &real, sizeof bits);
    add_integer(bits);
  }

  [[nodiscard]] std::uint64_t value() const { return sum_; }

 private:
  std::uint64_t sum_;
};

}  // namespace fermiflux
