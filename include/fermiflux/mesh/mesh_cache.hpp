#pragma once

#include <memory>
#include <utility>

#include "fermiflux/mesh/mesh.hpp"

namespace fermiflux {

/// Saves building a case's mesh again. Copies share it, so that one of them can free it for all.
class MeshCache {
 public:
  MeshCache() = default;
  explicit MeshCache(Mesh mesh)
      : slot_(std::make_shared<Slot>(std::make_shared<const Mesh>(std::move(mesh)))) {}

  /// Builds one, and does not keep it, if the cache is empty.
  [[nodiscard]] std::shared_ptr<const Mesh> of(const Case& problem) const {
    return is_empty() ? std::make_shared<const Mesh>(make_mesh(problem)) : *slot_;
  }

  /// A mesh for the caller alone. Leaves the cache empty.
  [[nodiscard]] Mesh take(const Case& problem) const {
    return is_empty() ? make_mesh(problem) : *std::exchange(*slot_, nullptr);
  }

  void clear() const {
    if (slot_) slot_->reset();
  }

  [[nodiscard]] bool is_empty() const { return !slot_ || !*slot_; }

 private:
  using Slot = std::shared_ptr<const Mesh>;
  std::shared_ptr<Slot> slot_;
};

}  // namespace fermiflux
