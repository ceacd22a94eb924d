#pragma once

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
  static constexpr const char* checkpoint_name = "checkpoint.h5";
  static std::vector<std::string> names();

  /// Refuses with InputError what can be refused before the solver is built. Refers to `problem`, and on rank
  /// 0 to `directory`.
  RunFiles(const OutputDirectory* directory, EarlierResults earlier, const Case& problem,
           const Communicator& world);

  /// On a restart, puts the simulation where the checkpoint left it. Changes no file.
  void restore(Simulation& simulation);
  /// Removes what is later than the simulation's state: everything, unless this is a restart.
  void begin(const Simulation& simulation);

  void record(Simulation& simulation, const DueOutput& due);
  void write_checkpoint(Simulation& simulation);
  void write_summary(const Summary& summary, const Case& input);

 private:
  EarlierResults earlier_;
  const Case& problem_;
  Communicator world_;
  // On rank 0.
  const OutputDirectory* directory_;
  std::optional<CheckpointReader> checkpoint_;
  std::optional<HistoryFile> history_;
  std::optional<FieldsFile> fields_;
};

}  // namespace fermiflux
