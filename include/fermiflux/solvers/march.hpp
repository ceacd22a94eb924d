// The drivers that step in time.
#pragma once

#include "fermiflux/solvers/change_meter.hpp"
#include "fermiflux/solvers/driver.hpp"
#include "fermiflux/solvers/steady_monitor.hpp"
#include "fermiflux/solvers/time_grid.hpp"

namespace fermiflux {

class March : public Driver {
 public:
  explicit March(Device& device);
  void step() final;
  std::vector<CellMoments> moments(Part /*part*/) final;
  void archive_cell(Archive& numbers, int cell) final;
  void load_state() final { moments_.clear(); }

 protected:
  /// The change of the fields since the last sample.
  double sample();

  ChangeMeter meter_;

 private:
  virtual void prepare_step() {}
  /// Updates the progress once the step has been counted.
  virtual DueOutput conclude_step() = 0;

  std::vector<CellMoments> moments_;  ///< Empty once the state has changed.
};

class TransientMarch final : public March {
 public:
  explicit TransientMarch(Device& device);
  Exchange exchange(Part /*part*/) override;
  void archive(Archive& numbers) override;
  void resume() override;

 private:
  void prepare_step() override;
  DueOutput conclude_step() override;
  void emit_for_next_step();
  void update_progress();

  TimeSegment segment_;
  std::int64_t sample_stride_;
  std::int64_t last_sample_ = 0;
};

class SteadyMarch final : public March {
 public:
  explicit SteadyMarch(Device& device);
  Exchange exchange(Part /*part*/) override { return device_.dugks.last_exchange(); }
  void archive(Archive& numbers) override;
  void resume() override;

 private:
  DueOutput conclude_step() override;
  void update_progress();

  double decay_steps_;
  std::int64_t sample_stride_;
  SteadyMonitor monitor_;
};

}  // namespace fermiflux
