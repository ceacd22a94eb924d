#!/usr/bin/env bash
# Usage: ci/build-gpu.sh cuda|hip [CMAKE_ARGUMENT...]
# Builds the program and its tests for a GPU, checks that the program holds the kernels' device code, and
# saves their registers and spills in build-cuda/kernels.md or build-hip/kernels.md. Needs no GPU.

# shellcheck source=ci/common.sh
source "$(dirname "$0")/common.sh"

backend=${1:-}
[[ $backend == cuda || $backend == hip ]] || fail "usage: ci/build-gpu.sh cuda|hip [CMAKE_ARGUMENT...]"
if [[ $backend == cuda ]] && ! has_nvcc; then
  say "Skipping the CUDA build: nvcc is not on the PATH"
  exit 0
fi

ci/setup.sh "$@"
cmake --build --preset "$backend"
python3 ci/kernel_report.py "$backend" "build-$backend" | tee "build-$backend/kernels.md"
