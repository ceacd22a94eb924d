#pragma once

#include "fermiflux/studies/study.hpp"

namespace fermiflux::cli {

/// Internal, for the Python package: appends a line of JSON to the file that FERMIFLUX_MESSAGES names, if
/// any. The kinds are "warning", "advice" and "error".
void record_message(const char* kind, const std::string& text);

/// Prints on rank 0 how a study goes. Progress is one line that rewrites itself on a terminal, and elsewhere
/// plain lines, ever further apart.
class Console : public Listener {
 public:
  /// A solve shows its progress once it has taken `silent_seconds`.
  Console(const StudyOptions& options, bool quiet, double silent_seconds, const Communicator& world);
  ~Console() override { say(""); }

  void warned(const std::string& warning) override;
  void began(const Plan& plan, const Progress& restored) override;
  void stepped(const Progress& progress) override;
  void points_counted(std::size_t all, std::size_t finished_before) override;
  void point_solved(const SweepPoints& points, std::size_t point, const SweepRow& row) override;
  void grid_solved(const GridSolve& solve) override;
  void refining(const Plan& plan, double error) override;
  void column_solved(int done, int all) override;
  /// The report, if there is one, and the study's advice.
  void ended(const Study& study, const std::string& report);

 private:
  /// Takes the place of the progress line, whose clock starts again.
  void say(const std::string& text);

  const StudyOptions& options_;
  Communicator world_;
  bool talks_;
  double silent_seconds_;
  bool shows_progress_ = false;  ///< On a terminal's last line.
  std::int64_t first_step_ = 0;
  double start_ = 0;
  double next_ = 0;
};

}  // namespace fermiflux::cli
