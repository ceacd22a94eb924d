#!/usr/bin/env bash
# Usage: ci/test.sh [PRESET] [CMAKE_ARGUMENT...]
# Installs what is missing, builds everything and runs the tests. The default preset is openmp.

# shellcheck source=ci/common.sh
source "$(dirname "$0")/common.sh"

take_preset "$@"
ci/setup.sh "$preset" "${cmake_arguments[@]}"
cmake --build --preset "$preset"

# With threads, one test at a time already fills the machine.
jobs=1
[[ $preset == serial || $preset == sanitize ]] && jobs=$CMAKE_BUILD_PARALLEL_LEVEL
ctest --preset "$preset" --parallel "$jobs"
