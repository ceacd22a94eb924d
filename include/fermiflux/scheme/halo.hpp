#pragma once

#include <memory>
#include <vector>

#include "fermiflux/core/device_array.hpp"
#include "fermiflux/mesh/subdomain.hpp"
#include "fermiflux/runtime/communicator.hpp"

namespace fermiflux {

/// Copies rows of other ranks into the ghost rows of an array.
class Halo {
 public:
  Halo(const Subdomain& part, const Communicator& world, PackRows& rows);

  /// Packs what others need, and starts all transfers. The owned rows may then change.
  void start();
  /// Drives the transfers. True once the ghosts are up to date.
  bool arrived();
  /// True once the others have what was sent.
  bool delivered();
  /// All three, waiting for the end.
  void exchange();

  [[nodiscard]] double bytes_sent() const;

 private:
  struct Link {
    int rank;
    Array<int> sent_cells;
    PackRows outbox;
    double* incoming;
    std::size_t outgoing_count, incoming_count;
    /// Pinned copies on the host, unless MPI is given the device's memory.
    std::shared_ptr<double> staged_outgoing, staged_incoming;
    Message send, receive;
    bool awaited;
  };

  Communicator world_;
  PackRows rows_;
  bool staged_;
  std::vector<Link> links_;
};

}  // namespace fermiflux
