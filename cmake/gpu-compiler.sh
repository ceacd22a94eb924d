#!/usr/bin/env bash
# Usage: gpu-compiler.sh GPU_COMPILER HOST_COMPILER ARGUMENT...
# Runs a compile or link command with the GPU compiler in place of the host's. What it says while compiling
# is kept in OBJECT.log for ci/kernel_report.py, and shown if it holds more than the report of registers.

compiler=$1
shift 2

log=
for ((i = 1; i < $#; ++i)); do
  [[ ${!i} == -o ]] && next=$((i + 1)) && [[ ${!next} == *.o ]] && log=${!next}.log
done
[[ $log ]] || exec "$compiler" "$@"

"$compiler" "$@" 2>"$log"
status=$?
if ((status)) || grep -q warning "$log"; then
  grep -Ev '^ptxas info|bytes stack frame|kernel-resource-usage' "$log" >&2
fi
exit "$status"
