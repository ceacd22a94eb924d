#include "fermiflux/io/input/case_schema.hpp"
#include "fermiflux/io/input/fields.hpp"

namespace fermiflux::input {
namespace {

Field scattering_law(ScatteringLaw& law, bool is_mean_free_path) {
  const Field plain =
      scalar(law.value, is_mean_free_path ? quantities::length : quantities::time, positive_or_infinite);
  const auto power_law = [plain, &law] {
    return Keys{Key("value", plain, "").required(),
                Key("at", scalar(law.at, quantities::energy, positive), "").required(),
                Key("exponent", number(law.exponent, between(-10, 10)), "").required()};
  };
  const auto read = [=, &law](const Entry& entry) {
    law.is_mean_free_path = is_mean_free_path;
    if (entry.value.type == Value::Type::table) {
      read_table(entry, power_law());
    } else {
      plain.read(entry);
    }
  };
  const auto write = [=, &law]() -> std::optional<Value> {
    if (law.is_mean_free_path != is_mean_free_path) return std::nullopt;
    if (law.exponent == 0 && law.at == ScatteringLaw{}.at) return plain.write();
    return write_table(power_law());
  };
  return {plain.kind + ", or { value, at, exponent }", read, write};
}

}  // namespace

Field density(Material& material) {
  const auto in_dimension = [&material] {
    return scalar(material.density,
                  material.dimension == 2 ? quantities::sheet_density : quantities::bulk_density);
  };
  return {"a density per area (2D) or volume (3D)", [=](const Entry& entry) { in_dimension().read(entry); },
          [=] { return in_dimension().write(); }};
}

Field scattering_time(ScatteringLaw& law) { return scattering_law(law, false); }

Field mean_free_path(ScatteringLaw& law) { return scattering_law(law, true); }

}  // namespace fermiflux::input
