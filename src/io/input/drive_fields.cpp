// Given currents and the magnetic field.
#include <fmt/format.h>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/io/input/case_schema.hpp"
#include "fermiflux/io/input/fields.hpp"

namespace fermiflux::input {
namespace {

Field flow(std::optional<double>& member, const Case& problem,
           const std::array<Quantity, 3>& by_lacking_axes) {
  const int lacking = problem.material.dimension - problem.mesh.dimension;
  Field field = scalar(member, by_lacking_axes.at(lacking));
  field.kind = fmt::format("{} in {}, {} or {}", by_lacking_axes[0].name, by_lacking_axes[0].si_unit,
                           by_lacking_axes[1].si_unit, by_lacking_axes[2].si_unit);
  field.read = [read = field.read, lacking, &problem](const Entry& entry) {
    try {
      read(entry);
    } catch (const InputError& error) {
      constexpr std::array meanings{
          "this is the total through the contact",
          "the device is uniform along one axis, and this counts per metre of that",
          "the device is uniform along two axes, and this counts per square metre of those"};
      entry.fail(fmt::format("{}. The material is {}D and the mesh {}D, so {}", error.what(),
                             problem.material.dimension, problem.mesh.dimension, meanings.at(lacking)));
    }
  };
  return field;
}

}  // namespace

Field current(std::optional<double>& member, const Case& problem) {
  return flow(member, problem, quantities::currents);
}

Field heat_current(std::optional<double>& member, const Case& problem) {
  return flow(member, problem, quantities::heat_currents);
}

Field magnetic_field(std::optional<double>& member) {
  Field field = scalar(member, quantities::magnetic_field);
  field.read = [read_scalar = field.read, &member](const Entry& entry) {
    if (entry.value.type != Value::Type::list) return read_scalar(entry);
    Vector3 components{};
    vector(components, quantities::magnetic_field, 3, "").read(entry);
    if (components[0] != 0 || components[1] != 0)
      entry.fail(R"(must point along z; give one value, such as "0.5 T", or [0, 0, "0.5 T"])");
    member = components[2];
  };
  return field;
}

}  // namespace fermiflux::input
