#pragma once

#include "fermiflux/studies/study.hpp"

namespace fermiflux::cli {

/// `fermiflux check`: prints the resolved case and its cost, and throws InputError if it cannot run here.
void check_case(const CaseFile& file, Study& study);

}  // namespace fermiflux::cli
