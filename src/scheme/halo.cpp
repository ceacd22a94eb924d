#include "fermiflux/scheme/halo.hpp"

#include <algorithm>

#include "fermiflux/core/parallel.hpp"

namespace fermiflux {

struct HaloKernel {
  PackRows rows, outbox;
  Array<int> cells;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int slot = team.league_rank();
    const int cell = cells(slot);
    for_columns(team, rows.extent_int(1), [&](int column) { outbox(slot, column) = rows(cell, column); });
  }
};

Halo::Halo(const Subdomain& part, const Communicator& world, PackRows& rows)
    : world_(world),
      rows_(rows),
      staged_(backend::guards_memory || (backend::on_gpu && !Communicator::accepts_device_memory())) {
  const std::size_t row_doubles = rows.extent(1) * backend::pack_width;
  for (const HaloLink& plan : part.links) {
    Link& link = links_.emplace_back();
    link.rank = plan.rank;
    link.sent_cells = to_device("sent cells", plan.sent);
    link.outbox = allocate_rows("outbox", plan.sent.size(), rows.extent(1));
    link.outgoing_count = plan.sent.size() * row_doubles;
    // The ghosts from one rank are consecutive rows, so they need no unpacking.
    link.incoming = doubles(rows.data()) + plan.ghosts.begin * row_doubles;
    link.incoming_count = (plan.ghosts.end - plan.ghosts.begin) * row_doubles;
    if (staged_) {
      link.staged_outgoing = allocate_pinned(link.outgoing_count);
      link.staged_incoming = allocate_pinned(link.incoming_count);
    }
  }
}

void Halo::start() {
  for (const Link& link : links_) {
    launch({"pack halo", link.sent_cells.size(), rows_.extent_int(1)},
           HaloKernel{rows_, link.outbox, link.sent_cells});
  }
  Kokkos::fence();
  for (Link& link : links_) {
    const double* outgoing = doubles(link.outbox.data());
    if (staged_) copy_to_host(link.staged_outgoing.get(), outgoing, link.outgoing_count * sizeof(double));
    link.receive = world_.start_receive(staged_ ? link.staged_incoming.get() : link.incoming,
                                        link.incoming_count, link.rank);
    link.send =
        world_.start_send(staged_ ? link.staged_outgoing.get() : outgoing, link.outgoing_count, link.rank);
    link.awaited = true;
  }
}

bool Halo::arrived() {
  for (Link& link : links_) {
    if (!link.awaited || !link.receive.done()) continue;
    if (staged_)
      copy_to_device(link.incoming, link.staged_incoming.get(), link.incoming_count * sizeof(double));
    link.awaited = false;
  }
  return std::none_of(links_.begin(), links_.end(), [](const Link& link) { return link.awaited; });
}

bool Halo::delivered() {
  return std::all_of(links_.begin(), links_.end(), [](Link& link) { return link.send.done(); });
}

void Halo::exchange() {
  start();
  while (!arrived() || !delivered()) {
  }
}

double Halo::bytes_sent() const {
  double bytes = 0;
  for (const Link& link : links_) bytes += static_cast<double>(link.outgoing_count * sizeof(double));
  return bytes;
}

}  // namespace fermiflux
