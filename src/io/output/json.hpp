// What the JSON files of results share. summary.cpp defines it.
#pragma once

#include <nlohmann/json.hpp>
#include <string>

#include "fermiflux/core/case.hpp"

namespace fermiflux {

using Json = nlohmann::ordered_json;

/// The unit of each reported quantity.
Json units_json(const Case& problem);

/// Throws NumericalError, naming the figure, if one is not finite.
std::string json_text(const Json& json);

}  // namespace fermiflux
