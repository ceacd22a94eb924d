#pragma once

#include <filesystem>
#include <optional>

#include "fermiflux/io/checkpoint_file.hpp"
#include "fermiflux/io/fields_file.hpp"
#include "fermiflux/io/history_file.hpp"
#include "fermiflux/io/output_directory.hpp"
#include "fermiflux/io/summary.hpp"
#include "fermiflux/solvers/simulation.hpp"

namespace fermiflux {

/// The files of one run. Rank 0 alone touches them, but every call is collective and every rank throws alike.
class RunFiles {
 public:
  /// Locks the directory, and refuses with InputError what can be refused before the solver is built.
  /// Refers to `problem`.
  RunFiles(const std::filesystem::path& directory, EarlierResults earlier, const Case& problem,
           const Communicator& world);

  /// On a restart, puts the simulation where the checkpoint left it. Changes no file.
  void restore(Simulation& simulation);
  /// Removes what is later than the simulation's state: everything, unless this is a restart.
  void begin(const Simulation& simulation);

  void record(Simulation& simulation, const DueOutput& due);
  void write_checkpoint(Simulation& simulation);
  void write_summary(const Summary& summary);

  /// True on rank 0 if the file system cannot lock.
  [[nodiscard]] bool lacks_lock() const { return directory_ && !directory_->is_locked(); }

 private:
  EarlierResults earlier_;
  const Case& problem_;
  Communicator world_;
  // On rank 0. The lock is released last.
  std::optional<OutputDirectory> directory_;
  std::optional<CheckpointReader> checkpoint_;
  std::optional<HistoryFile> history_;
  std::optional<FieldsFile> fields_;
};

}  // namespace fermiflux
