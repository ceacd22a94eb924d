// What the JSON files of results share. summary.cpp defines it.
#pragma once

#include <complex>
#include <nlohmann/json.hpp>
#include <string>

#include "fermiflux/core/case.hpp"

namespace fermiflux {

using Json = nlohmann::ordered_json;

/// The unit of each reported quantity.
Json units_json(const Case& problem);

/// In harmonic mode, { re, im }.
Json number_json(std::complex<double> value, const Case& problem);
/// The same, but null for NaN.
Json optional_json(std::complex<double> value, const Case& problem);
/// Null if it is unknown.
Json error_json(double error);

/// Throws NumericalError, naming the figure, if one is not finite.
std::string json_text(const Json& json);

}  // namespace fermiflux
