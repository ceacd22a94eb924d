#include "fermiflux/solvers/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "fermiflux/scheme/cell_records.hpp"

#include "fermiflux/solvers/implicit/implicit_solve.hpp"
#include "fermiflux/solvers/march.hpp"
#include "fermiflux/solvers/observer.hpp"
#include "fermiflux/solvers/validity.hpp"

namespace fermiflux {
namespace {

std::unique_ptr<Driver> make_driver(Device& device, const Plan& plan) {
  if (plan.implicit.parts > 0) return std::make_unique<ImplicitSolve>(device, plan.implicit);
  if (device.problem.solver.mode == Mode::transient) return std::make_unique<TransientMarch>(device);
  return std::make_unique<SteadyMarch>(device);
}

/// The cells of a range in the order in which their records pass through rank 0.
std::vector<int> by_owner(const std::vector<int>& owners, int first_cell, int count) {
  std::vector<int> cells(count);
  for (int i = 0; i < count; ++i) cells[i] = first_cell + i;
  std::stable_sort(cells.begin(), cells.end(), [&](int a, int b) { return owners[a] < owners[b]; });
  return cells;
}

}  // namespace

struct Simulation::Parts {
  Parts(const Plan& plan, const Communicator& world, const Execution& execution)
      : device(plan, world, execution),
        observer(device.problem, device.mesh, device.dugks, world),
        records(device.dugks, device.mesh),
        driver(make_driver(device, plan)) {
    std::vector<double> numbers;
    Archive archive(numbers, false);
    driver->archive_cell(archive, 0);
    record_length = records.length() + numbers.size();
    if (device.problem.solver.mode == Mode::transient) watch(extremes);
    driver->write_output = [this](const DueOutput& due) {
      if (device.problem.solver.mode == Mode::transient) watch(extremes);
      if (write) write(due);
    };
  }

  void watch(Extremes& seen) const {
    for (const CellMoments& cell : driver->moments(Part::real))
      seen.add(device.dugks.grid().shells, cell.particles, cell.local);
  }

  std::vector<CellMoments> measure(Part part) const {
    std::vector<CellMoments> moments = driver->moments(part);
    device.require_no_failure(driver->progress);
    return moments;
  }

  void archive_header(Archive& numbers, double& time_step) {
    Progress& progress = driver->progress;
    numbers(progress.steps, progress.time, progress.residual, time_step);
    driver->archive(numbers);
    Contacts& contacts = device.dugks.contacts();
    for (const Floating& value : contacts.floating()) numbers(value.in(contacts.emitted[value.contact]));
  }

  Device device;
  Observer observer;
  CellRecords records;
  std::unique_ptr<Driver> driver;
  std::size_t record_length = 0;
  Extremes extremes;  ///< Of a transient so far.
  std::function<void(const DueOutput&)> write;
};

Simulation::Simulation(const Plan& plan, const Communicator& world, const Execution& execution)
    : parts_(std::make_unique<Parts>(plan, world, execution)) {}

Simulation::~Simulation() = default;

void Simulation::on_output(std::function<void(const DueOutput&)> write) { parts_->write = std::move(write); }
void Simulation::step() { parts_->driver->step(); }
const Progress& Simulation::progress() const { return parts_->driver->progress; }
const Mesh& Simulation::mesh() const { return parts_->device.mesh; }
std::string Simulation::task_graph_dot() const { return parts_->driver->graph.dot(); }
TaskTimes Simulation::task_times() const { return parts_->driver->graph.times(); }
double Simulation::halo_bytes() const { return parts_->device.dugks.halo().bytes_sent(); }

Readings Simulation::readings(Part part) {
  const Exchange exchange = parts_->driver->exchange(part);
  return parts_->observer.readings(parts_->measure(part), exchange, progress().time, part);
}

std::vector<LocalState> Simulation::fields(Part part) {
  return parts_->observer.fields(parts_->measure(part), part);
}

std::vector<Warning> Simulation::warnings() {
  const Dugks& dugks = parts_->device.dugks;
  Evidence evidence{parts_->extremes, parts_->device.extent.length, readings().mean.density,
                    progress().residual, dugks.contacts().emitted};
  parts_->watch(evidence.extremes);
  std::vector<Warning> warnings =
      validity_warnings(parts_->device.problem, dugks.grid().shells, evidence, parts_->device.world);
  if (dugks.grid().shells.cut_ends.empty()) return warnings;
  parts_->driver->store_state();
  std::vector<double> largest = largest_departures(dugks.scheme(), dugks.state());
  parts_->device.world.max(largest);
  double at_ends = 0;
  for (const int end : dugks.grid().shells.cut_ends) at_ends = std::max(at_ends, largest[end]);
  const double peak = *std::max_element(largest.begin(), largest.end());
  if (!(at_ends > 1e-4 * peak)) return warnings;
  warnings.push_back(
      {"momentum.energy_window",
       fmt::format(
           "at the ends of the energy window, f still departs from equilibrium by {:.1e} of its peak, so "
           "the results miss some carriers. Widen the window",
           at_ends / peak)});
  return warnings;
}

std::shared_ptr<const Solution> Simulation::solution() const { return parts_->driver->solution(); }
bool Simulation::start_from(const Solution& guess) { return parts_->driver->start_from(guess); }

std::vector<double> Simulation::save_header() {
  parts_->device.require_no_failure(progress());
  parts_->driver->store_state();
  parts_->records.download();
  std::vector<double> header;
  Archive archive(header, false);
  double time_step = parts_->device.dugks.scheme().time_step;
  parts_->archive_header(archive, time_step);
  return header;
}

void Simulation::restore_header(const std::vector<double>& header) {
  std::vector<double> numbers = header;
  Archive archive(numbers, true);
  double time_step = 0;
  parts_->archive_header(archive, time_step);
  parts_->device.dugks.adopt_time_step(time_step);
  parts_->driver->resume();
  parts_->records.download();
}

std::size_t Simulation::record_length() const { return parts_->record_length; }

std::vector<double> Simulation::save_records(int first_cell, int count) {
  const Device& device = parts_->device;
  const std::vector<int> cells = by_owner(device.owners, first_cell, count);
  std::vector<double> mine;
  for (const int cell : cells) {
    if (device.owners[cell] != device.world.rank()) continue;
    const int local = device.dugks.part().local[cell];
    const std::size_t start = mine.size();
    mine.resize(start + parts_->records.length());
    parts_->records.save(local, &mine[start]);
    Archive archive(mine, false);
    parts_->driver->archive_cell(archive, local);
  }
  if (device.world.size() == 1) return mine;
  const std::vector<double> gathered = device.world.gather(mine);
  std::vector<double> records(gathered.size());
  for (std::size_t i = 0; i < gathered.size() / record_length(); ++i) {
    std::copy_n(&gathered[i * record_length()], record_length(),
                &records[(cells[i] - first_cell) * record_length()]);
  }
  return records;
}

void Simulation::restore_records(int first_cell, int count, const std::vector<double>& records) {
  const Device& device = parts_->device;
  std::vector<double> ordered;
  std::vector<int> locals;
  for (const int cell : by_owner(device.owners, first_cell, count)) {
    if (device.owners[cell] == device.world.rank()) locals.push_back(device.dugks.part().local[cell]);
    if (!device.world.is_root()) continue;
    const double* record = &records[(cell - first_cell) * record_length()];
    ordered.insert(ordered.end(), record, record + record_length());
  }
  const std::vector<double> mine = device.world.scatter(ordered, locals.size() * record_length());
  for (std::size_t i = 0; i < locals.size(); ++i) {
    const double* record = &mine[i * record_length()];
    parts_->records.restore(locals[i], record);
    std::vector<double> rest(record + parts_->records.length(), record + record_length());
    Archive archive(rest, true);
    parts_->driver->archive_cell(archive, locals[i]);
  }
  if (first_cell + count < device.mesh.cell_count()) return;
  parts_->records.upload_all();
  parts_->driver->load_state();
}

}  // namespace fermiflux
