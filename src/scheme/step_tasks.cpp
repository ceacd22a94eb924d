// The tasks of a step, and what each reads and writes.
#include <string>

#include "fermiflux/scheme/dugks.hpp"

namespace fermiflux {
namespace {

std::string of_block(const char* name, std::size_t block) {
  return name + ("[" + std::to_string(block) + "]");
}

std::vector<std::string> of_blocks(const char* name, const std::vector<int>& blocks) {
  std::vector<std::string> names;
  names.reserve(blocks.size());
  for (const int block : blocks) names.push_back(of_block(name, block));
  return names;
}

TaskStatus status(bool done) { return done ? TaskStatus::done : TaskStatus::pending; }

}  // namespace

std::vector<std::string> Dugks::sources_of(std::size_t block) const {
  std::vector<std::string> sources = of_blocks("bar_plus", part_.blocks[block].neighbours);
  if (part_.blocks[block].needs_halo) sources.emplace_back("ghosts");
  return sources;
}

void Dugks::turn_boundary(const IndexRange& faces) const {
  const int first = scheme_.face_rows.first_on_boundary;
  if (turns()) find_face_rows(scheme_, state_, {first + faces.begin, first + faces.end});
}

void Dugks::add_face_tasks(TaskGraph& graph, std::size_t b) {
  if (turns()) {
    graph.add({of_block("face rows", b), sources_of(b), {of_block("faces", b)}, at_once([this, b] {
                 find_face_rows(scheme_, state_, tiling_index_.block_faces[b]);
                 turn_boundary(boundary_index_.block_faces[b]);
               })});
    return;
  }
  graph.add({of_block("transport", b),
             sources_of(b),
             {of_block("tilde", b), of_block("face moments", b)},
             at_once([this, b] { transport(scheme_, state_, part_.blocks[b].tiles); })});
  graph.add(
      {of_block("close faces", b), {of_block("face moments", b)}, {of_block("faces", b)}, at_once([this, b] {
         close_faces(scheme_, state_, tiling_index_.block_faces[b]);
       })});
}

void Dugks::add_tasks(TaskGraph& graph, bool with_collisions) {
  const std::vector<Block>& blocks = part_.blocks;
  if (!part_.links.empty()) {
    graph.add({"start halo", results_of_step(), {"messages"}, at_once([this] { halo_->start(); })});
    graph.add({"await halo", {"messages"}, {"ghosts"}, [this] { return status(halo_->arrived()); }});
    graph.add({"finish sending", {"messages"}, {}, [this] { return status(halo_->delivered()); }});
  }
  for (std::size_t b = 0; b < blocks.size(); ++b) add_face_tasks(graph, b);
  if (!contacts_->floating().empty()) {
    // It waits for the other ranks, so the messages that they wait for must be through.
    std::vector<std::string> reads = results_of_step();
    for (std::size_t b = 0; turns() && b < blocks.size(); ++b) reads.push_back(of_block("faces", b));
    graph.add({"settle contacts", reads, {"emitted", "messages"}, at_once([this] {
                 contacts_->emitted = contacts_->settle();
               })});
  }
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    std::vector<std::string> reads = sources_of(b);
    reads.emplace_back("emitted");
    if (turns()) reads.push_back(of_block("faces", b));
    graph.add({of_block("boundary", b), reads, {of_block("tilde", b)}, at_once([this, b] {
                 cross_boundary(scheme_, state_, boundary_index_.block_cells[b]);
               })});
  }
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    graph.add({of_block("update cells", b),
               of_blocks("faces", blocks[b].neighbours),
               {of_block("tilde", b), of_block("bar_plus", b)},
               at_once([this, b, with_collisions] {
                 CellPass pass = collision_pass(state_.tilde);
                 pass.finish_fluxes = true;
                 pass.solve = pass.relax = with_collisions;
                 if (!with_collisions) pass.finished = streamed_;
                 update_cells(scheme_, state_, pass, part_.blocks[b].cells);
               })});
  }
}

std::vector<std::string> Dugks::results_of_step() const {
  std::vector<std::string> names;
  names.reserve(part_.blocks.size());
  for (std::size_t b = 0; b < part_.blocks.size(); ++b) names.push_back(of_block("bar_plus", b));
  return names;
}

}  // namespace fermiflux
