#include "fermiflux/scheme/contacts.hpp"

#include <algorithm>
#include <cmath>

namespace fermiflux {

ContactFlow inflow_of(const EnergyShells& shells, const BoundaryFlux& flux, double potential) {
  // Unlike a minus sign, the subtraction gives no negative zero.
  return {si::elementary_charge * flux.particles,
          0 - heat_in(shells, flux.energy, flux.particles, potential)};
}

Contacts::Contacts(const Case& problem, const Discretisation& discretisation, const Communicator& world)
    : emitted(problem.contacts.size()),
      shells_(discretisation.shells()),
      world_(world),
      drives_(problem.contacts.size()) {
  const std::vector<int>& faces = discretisation.boundary_index.global_faces;
  const auto count = static_cast<int>(problem.contacts.size());
  for (int contact = 0; contact < count; ++contact) {
    if (problem.contacts[contact].current) floating_.push_back({contact, false});
    if (problem.contacts[contact].heat_current) floating_.push_back({contact, true});
  }

  std::vector<BoundaryCell> floating_faces;
  for (const BoundaryCell& cell : to_host(discretisation.boundary.cells)) {
    for (int place = cell.faces.begin; place < cell.faces.end; ++place) {
      const Face& face = discretisation.mesh.faces[faces[place]];
      if (face.boundary >= count) continue;
      faces_.push_back({place, face.boundary, face.area});
      const Contact& contact = problem.contacts[face.boundary];
      if (contact.current || contact.heat_current) floating_faces.push_back({cell.cell, {place, place + 1}});
    }
  }
  std::sort(faces_.begin(), faces_.end(),
            [&](const ContactFace& a, const ContactFace& b) { return faces[a.place] < faces[b.place]; });
  floating_faces_ = to_device("floating faces", floating_faces);
}

void Contacts::drive(const std::vector<ContactState>& drives) {
  drives_ = drives;
  const std::vector<Departure> before = emitted;
  for (std::size_t c = 0; c < drives.size(); ++c) emitted[c] = drives[c].emitted;
  for (const Floating& value : floating_) value.in(emitted[value.contact]) = value.in(before[value.contact]);
}

std::vector<ContactFlow> Contacts::flows(const std::vector<BoundaryFlux>& fluxes,
                                         const std::vector<Departure>& departures) const {
  const std::size_t count = drives_.size();
  std::vector<double> sums(2 * count);
  for (const ContactFace& face : faces_) {
    sums[face.contact] += face.area * fluxes[face.place].particles;
    sums[count + face.contact] += face.area * fluxes[face.place].energy;
  }
  world_.sum(sums);
  std::vector<ContactFlow> found(count);
  for (std::size_t c = 0; c < count; ++c)
    found[c] = inflow_of(shells_, {sums[c], sums[count + c]}, departures[c].potential);
  return found;
}

ContactFlow Contacts::lacking_at(int contact, const ContactFlow& found) const {
  const ContactFlow& wanted = drives_[contact].flow;
  return {wanted.current - found.current, wanted.heat_current - found.heat_current};
}

std::vector<double> Contacts::shortfalls(const std::vector<BoundaryFlux>& fluxes) const {
  const std::vector<ContactFlow> found = flows(fluxes, emitted);
  std::vector<double> missing;
  for (std::size_t k = 0; k < floating_.size(); ++k) {
    const int c = floating_[k].contact;
    ContactFlow lacking = lacking_at(c, found[c]);
    // A contact's voltage comes just before its temperature.
    if (k > 0 && floating_[k - 1].contact == c)
      lacking.heat_current += emitted[c].potential * lacking.current;
    missing.push_back(floating_[k].of(lacking));
  }
  return missing;
}

// Within a step no contact feels another, so one trial serves them all.
std::vector<Contacts::Jacobian> Contacts::differentiate(const Preview& preview,
                                                        const std::vector<Departure>& at,
                                                        const std::vector<ContactFlow>& found) const {
  const double nudge = shells_.linear ? 1 : 1e-6;
  std::vector<Jacobian> jacobians(at.size(), {{{1, 0}, {0, 1}}});
  for (const bool by_temperature : {false, true}) {
    const auto is_varied = [&](const Floating& value) { return value.is_temperature == by_temperature; };
    if (std::none_of(floating_.begin(), floating_.end(), is_varied)) continue;
    std::vector<Departure> trial = at;
    for (const Floating& value : floating_)
      value.in(trial[value.contact]) += is_varied(value) ? nudge * value.unit(shells_) : 0;
    const std::vector<ContactFlow> nudged = flows(preview(trial), trial);
    for (const Floating& value : floating_) {
      const int c = value.contact;
      if (!is_varied(value)) continue;
      jacobians[c][by_temperature ? 1 : 0] = {(nudged[c].current - found[c].current) / nudge,
                                              (nudged[c].heat_current - found[c].heat_current) / nudge};
    }
  }
  return jacobians;
}

// A value that is given keeps a unit column, so it takes up the flow that is not.
double Contacts::improve(std::vector<Departure>& trial, const std::vector<ContactFlow>& found,
                         const std::vector<Jacobian>& jacobians) const {
  double largest = 0;
  for (const Floating& value : floating_) {
    const int c = value.contact;
    const auto& [by_voltage, by_temperature] = jacobians[c];
    const ContactFlow lacking = lacking_at(c, found[c]);
    const auto determinant = [](const ContactFlow& a, const ContactFlow& b) {
      return a.current * b.heat_current - a.heat_current * b.current;
    };
    double step =
        (value.is_temperature ? determinant(by_voltage, lacking) : determinant(lacking, by_temperature)) /
        determinant(by_voltage, by_temperature);
    if (!std::isfinite(step)) return infinity;
    largest = std::max(largest, std::abs(step));
    if (!shells_.linear) {
      const double limit = value.is_temperature ? value.largest_fall(trial[c], shells_) : 2;
      step = std::clamp(step, -limit, limit);
    }
    value.in(trial[c]) += step * value.unit(shells_);
  }
  return largest;
}

std::optional<std::vector<Departure>> Contacts::settled(const Preview& preview) const {
  constexpr int most_iterations = 300;
  std::vector<Departure> trial = emitted;
  if (floating_.empty()) return trial;
  std::vector<Jacobian> jacobians;
  double step = infinity;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const std::vector<ContactFlow> found = flows(preview(trial), trial);
    if (iteration == 0 || (step > 1e-4 && !shells_.linear)) jacobians = differentiate(preview, trial, found);
    step = improve(trial, found, jacobians);
    if (std::isinf(step)) break;
    // The first step leaves the error of the Jacobian, which would count against a small signal.
    if (iteration > 0 && (step < 1e-8 || shells_.linear)) return trial;
  }
  return std::nullopt;
}

}  // namespace fermiflux
