#!/usr/bin/env bash
# Usage: ci/test.sh [PRESET] [CMAKE_ARGUMENT...]
# Installs what is missing, builds everything and runs the tests. The default preset is openmp.

# shellcheck source=ci/common.sh
source "$(dirname "$0")/common.sh"

take_preset "$@"
ci/setup.sh "$preset" "${cmake_arguments[@]}"
cmake --build --preset "$preset"

# Most tests are too small to keep several threads busy, so they share the cores and must not spin.
OMP_WAIT_POLICY=passive ctest --preset "$preset" --parallel "$CMAKE_BUILD_PARALLEL_LEVEL"
