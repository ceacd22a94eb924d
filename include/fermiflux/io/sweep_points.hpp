// The points of a sweep, from the text of its --vary options.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace fermiflux {

struct SweptValue {
  std::string text;              ///< As --set takes it.
  std::optional<double> number;  ///< In SI units.
};

struct SweptKey {
  std::string key;
  std::string unit;  ///< The SI unit of its numbers, or empty.
  std::vector<SweptValue> values;

  [[nodiscard]] std::string column() const { return unit.empty() ? key : key + " (" + unit + ")"; }
};

/// All combinations of the values of some keys, with the last key fastest. Points count from 0.
class SweepPoints {
 public:
  /// Each option is KEY=VALUES, as docs/studies.md describes. Throws InputError.
  explicit SweepPoints(const std::vector<std::string>& options);

  [[nodiscard]] const std::vector<SweptKey>& keys() const { return keys_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  /// One for each key.
  [[nodiscard]] std::vector<SweptValue> values_at(std::size_t point) const;
  /// KEY=VALUE for each key.
  [[nodiscard]] std::vector<std::string> overrides_at(std::size_t point) const;

 private:
  std::vector<SweptKey> keys_;
  std::size_t size_ = 1;
};

}  // namespace fermiflux
