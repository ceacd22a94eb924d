#include "fermiflux/io/run_files.hpp"

#include <algorithm>

#include "fermiflux/runtime/machine.hpp"

namespace fermiflux {
namespace {

namespace fs = std::filesystem;

constexpr const char* summary_name = "summary.json";
constexpr const char* xdmf_name = "fields.xdmf";
constexpr const char* fields_name = "fields.h5";
constexpr const char* history_name = "history.csv";

RecordShape record_shape(const Simulation& simulation) {
  return {static_cast<std::size_t>(simulation.cell_count()), simulation.record_length()};
}

bool have_same_probes(const Case& one, const Case& other) {
  return std::equal(one.probes.begin(), one.probes.end(), other.probes.begin(), other.probes.end(),
                    [](const Probe& a, const Probe& b) { return a.name == b.name && a.at == b.at; });
}

/// Rank 0 holds one range of records at a time, however large the state.
template <typename Action>
void for_each_range(const RecordShape& shape, const Action& action) {
  constexpr std::size_t values_per_range = std::size_t{1} << 16U;  // They stay in the cache.
  const std::size_t cells = std::max<std::size_t>(1, values_per_range / shape.length);
  for (std::size_t first = 0; first < shape.cells; first += cells) {
    action(static_cast<int>(first), static_cast<int>(std::min(cells, shape.cells - first)));
  }
}

}  // namespace

std::vector<std::string> RunFiles::names() {
  return {summary_name, checkpoint_name, xdmf_name, fields_name, history_name};
}

RunFiles::RunFiles(const OutputDirectory* directory, EarlierResults earlier, const Case& problem,
                   const Communicator& world)
    : earlier_(earlier), problem_(problem), world_(world), directory_(directory) {
  if (earlier != EarlierResults::restart) return;
  world_.on_root([&] {
    checkpoint_.emplace(directory->file(checkpoint_name), problem);
    if (fs::exists(directory->file(history_name)) &&
        !have_same_probes(checkpoint_->saved_problem(), problem)) {
      throw InputError("", directory->file(history_name).string() +
                               " was written with other probes. Undo the change, or "
                               "move the file away to go on with a new history.");
    }
  });
}

void RunFiles::restore(Simulation& simulation) {
  if (earlier_ != EarlierResults::restart) return;
  std::vector<double> header;
  world_.on_root([&] {
    checkpoint_->require_shape(record_shape(simulation));
    header = checkpoint_->header();
  });
  world_.broadcast(header);
  simulation.restore_header(header);
  for_each_range(record_shape(simulation), [&](int first, int count) {
    std::vector<double> records;
    world_.on_root([&] { records = checkpoint_->read_records(first, count); });
    simulation.restore_records(first, count, records);
  });
  checkpoint_.reset();
}

void RunFiles::begin(const Simulation& simulation) {
  world_.on_root([&] {
    if (earlier_ == EarlierResults::overwrite) directory_->remove_results();
    // These two may still refuse a restart, so they come before its first change.
    const std::int64_t step = simulation.progress().steps;
    history_.emplace(directory_->file(history_name), problem_, step);
    fields_.emplace(directory_->file(fields_name), directory_->file(xdmf_name), problem_,
                    simulation.has_whole_mesh() ? &simulation.mesh() : nullptr, step);

    fs::remove(directory_->file(summary_name));
    directory_->remove_leftovers();
    history_->rewind();
    fields_->rewind();
  });
}

void RunFiles::record(Simulation& simulation, const DueOutput& due) {
  std::vector<Readings> readings;
  std::vector<std::vector<LocalState>> cells;
  for (const Part part : parts_of(problem_)) {
    if (due.history) readings.push_back(simulation.readings(part));
    if (due.snapshot) cells.push_back(simulation.fields(part));
  }
  world_.on_root([&] {
    if (due.history) history_->append(simulation.progress(), readings);
    if (due.snapshot) fields_->append(simulation.progress(), cells);
  });
  cells.clear();
  if (due.snapshot && world_.is_root() && world_.size() > 1) return_free_memory();
}

void RunFiles::write_checkpoint(Simulation& simulation) {
  const std::vector<double> header = simulation.save_header();
  std::optional<CheckpointWriter> writer;
  world_.on_root([&] {
    history_->sync();  // A restart counts on the rows before its checkpoint.
    writer.emplace(directory_->file(checkpoint_name), problem_, simulation.progress(), header,
                   record_shape(simulation));
  });
  for_each_range(record_shape(simulation), [&](int first, int count) {
    const std::vector<double> records = simulation.save_records(first, count);
    world_.on_root([&] { writer->write_records(first, records); });
  });
  world_.on_root([&] { writer->publish(); });
}

void RunFiles::write_summary(const Summary& summary, const Case& input) {
  world_.on_root([&] { replace_file(directory_->file(summary_name), to_json(summary, input)); });
}

}  // namespace fermiflux
