#include "fermiflux/solvers/simulation.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "fermiflux/mesh/partition.hpp"
#include "fermiflux/solvers/excitation.hpp"
#include "fermiflux/solvers/implicit_plan.hpp"
#include "fermiflux/solvers/observer.hpp"
#include "fermiflux/solvers/resistances.hpp"
#include "fermiflux/solvers/solver.hpp"
#include "fermiflux/solvers/validity.hpp"

namespace fermiflux {
namespace {

std::unique_ptr<Solver> make_solver(const Domain& domain) {
  if (domain.problem.solver.method == Method::rays) return make_ray_solver(domain);
  return is_implicit(domain.problem.solver) ? make_implicit_solver(domain) : make_march(domain);
}

/// The cells of a range in the order in which their records pass through rank 0.
std::vector<int> by_owner(const std::vector<int>& owners, int first_cell, int count) {
  std::vector<int> cells(count);
  std::iota(cells.begin(), cells.end(), first_cell);
  std::stable_sort(cells.begin(), cells.end(), [&](int a, int b) { return owners[a] < owners[b]; });
  return cells;
}

void archive_header(Archive numbers, Solver& solver) {
  numbers(solver.progress.steps, solver.progress.time, solver.progress.residual);
  solver.archive(numbers);
}

}  // namespace

Domain::Domain(const Plan& planned, const Communicator& ranks, const Execution& how)
    : plan(planned),
      world(ranks),
      execution(how),
      shells(plan.model ? plan.model->space.shells : make_energy_shells(problem, plan.range)),
      mesh(plan.extent.mesh ? plan.extent.mesh : std::make_shared<Mesh>(make_mesh(problem))) {
  if (world.is_root()) owners = partition_mesh(*mesh, world.size());
  world.broadcast(owners);
}

Simulation::Simulation(const Plan& plan, const Communicator& world, const Execution& execution)
    : domain_(std::make_unique<Domain>(plan, world, execution)),
      solver_(make_solver(*domain_)),
      observer_(std::make_unique<Observer>(*domain_, solver_->cells())),
      extremes_(std::make_unique<Extremes>()) {
  on_output({});
  if (plan.problem.solver.mode == Mode::transient) note_extremes(*extremes_);
}

Simulation::~Simulation() = default;

void Simulation::note_extremes(Extremes& seen) {
  for (const CellMoments& cell : solver_->moments(Part::real))
    seen.add(domain_->shells, cell.particles, cell.local);
}

void Simulation::on_output(std::function<void(const DueOutput&)> write) {
  solver_->write_output = [this, write = std::move(write)](const DueOutput& due) {
    if (domain_->problem.solver.mode == Mode::transient) note_extremes(*extremes_);
    if (write) write(due);
  };
}

void Simulation::step() { solver_->step(); }
const Progress& Simulation::progress() const { return solver_->progress; }
const Mesh& Simulation::mesh() const { return *domain_->mesh; }
std::string Simulation::task_graph_dot() const { return solver_->graph.dot(); }
TaskTimes Simulation::task_times() const { return solver_->graph.times(); }
double Simulation::halo_bytes() const { return solver_->halo_bytes(); }

Readings Simulation::readings(Part part) {
  const std::vector<ContactState> contacts = solver_->contacts(part);
  Readings readings = observer_->readings(solver_->moments(part), contacts, part);
  if (!domain_->problem.walls.empty()) readings.walls = observer_->walls(solver_->walls(part), part);
  return readings;
}

std::vector<LocalState> Simulation::fields(Part part) {
  return observer_->fields(solver_->moments(part), part);
}

std::vector<Warning> Simulation::warnings() {
  std::vector<Readings> parts;
  for (const Part part : parts_of(domain_->problem)) parts.push_back(readings(part));
  Evidence evidence{*extremes_, domain_->plan.extent.length, parts[0].mean.density, progress().residual, {}};
  for (const ContactState& contact : solver_->contacts(Part::real))
    evidence.emitted.push_back(contact.emitted);
  note_extremes(evidence.extremes);
  std::vector<Warning> warnings =
      validity_warnings(domain_->problem, domain_->shells, evidence, domain_->world);
  for (const Warning& warning : solver_->warnings()) warnings.push_back(warning);
  for (const Warning& warning :
       resistance_warnings(domain_->problem, resistances_of(domain_->problem, parts)))
    warnings.push_back(warning);
  return warnings;
}

std::shared_ptr<const Solution> Simulation::solution() const { return solver_->solution(); }
bool Simulation::start_from(const Solution& guess) { return solver_->start_from(guess); }
void Simulation::start_over(const Case& driven) { solver_->start_over(contact_drives(driven, 0)); }

std::vector<double> Simulation::save_header() {
  std::vector<double> header;
  archive_header(Archive::saving_to(header), *solver_);
  return header;
}

void Simulation::restore_header(const std::vector<double>& header) {
  archive_header(Archive::restoring_from(header), *solver_);
}

std::size_t Simulation::record_length() const { return solver_->record_length(); }

std::vector<double> Simulation::save_records(int first_cell, int count) {
  const Communicator& world = domain_->world;
  const std::vector<int> cells = by_owner(domain_->owners, first_cell, count);
  std::vector<double> mine;
  mine.reserve(count * record_length());
  Archive numbers = Archive::saving_to(mine);
  for (const int cell : cells) {
    if (domain_->owners[cell] == world.rank()) solver_->archive_cell(numbers, cell);
  }
  if (world.size() == 1) return mine;
  const std::vector<double> gathered = world.gather(mine);
  std::vector<double> records(gathered.size());
  for (std::size_t i = 0; i < gathered.size() / record_length(); ++i) {
    std::copy_n(&gathered[i * record_length()], record_length(),
                &records[(cells[i] - first_cell) * record_length()]);
  }
  return records;
}

void Simulation::restore_records(int first_cell, int count, const std::vector<double>& records) {
  const Communicator& world = domain_->world;
  std::vector<double> ordered;
  std::vector<int> my_cells;
  for (const int cell : by_owner(domain_->owners, first_cell, count)) {
    if (domain_->owners[cell] == world.rank()) my_cells.push_back(cell);
    if (!world.is_root()) continue;
    const double* record = &records[(cell - first_cell) * record_length()];
    ordered.insert(ordered.end(), record, record + record_length());
  }
  const std::vector<double> mine = world.scatter(ordered, my_cells.size() * record_length());
  Archive numbers = Archive::restoring_from(mine);
  for (const int cell : my_cells) solver_->archive_cell(numbers, cell);
  if (first_cell + count == mesh().cell_count()) solver_->finish_restoring();
}

}  // namespace fermiflux
