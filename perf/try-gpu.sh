#!/usr/bin/env bash
usage="Usage: perf/try-gpu.sh cuda|hip [--quick] [--no-install] [--output FILE] [CMAKE_ARGUMENT...]
Builds for this machine's GPU, runs the tests, and writes a benchmark file for perf/compare.py.
With openmp in place of cuda or hip it does the same for the processor, to compare with.
  --quick        Only tests the kernels, and runs the benchmarks at a size whose times mean nothing.
  --no-install   Installs nothing, and takes the libraries that CMake finds. The default without apt-get.
  --output FILE  By default benchmark.json in the build folder."

caller_folder=$PWD
# shellcheck source=ci/common.sh
source "$(dirname "$0")/../ci/common.sh"
# shellcheck source=ci/kokkos.sh
source ci/kokkos.sh

has() { command -v "$1" >/dev/null; }

preset=${1:-}
case $preset in
  cuda | hip) build=build-$preset ;;
  openmp) build=build ;;
  -h | --help) echo "$usage" && exit ;;
  *) fail "choose cuda or hip."$'\n'"$usage" ;;
esac
shift
quick=false installs=true output=$root/$build/benchmark.json cmake_arguments=()
has apt-get || installs=false
while (($#)); do
  case $1 in
    --quick) quick=true ;;
    --no-install) installs=false ;;
    --output)
      [[ -n ${2:-} ]] || fail "--output needs a file"
      output=$(cd "$caller_folder" && realpath -m "$2")
      [[ -w $(dirname "$output") && ! -d $output ]] || fail "cannot write $output"
      shift
      ;;
    *) cmake_arguments+=("$1") ;;
  esac
  shift
done

# require_fitting_kokkos ARCHITECTURE PATTERN: the Kokkos that the scripts build runs only on those that match.
require_fitting_kokkos() {
  [[ -z $1 || $1 =~ $2 ]] || has_own_kokkos "$preset" "${cmake_arguments[@]}" ||
    fail "the Kokkos that these scripts build does not run on this GPU ($1). Install Kokkos and Kokkos-Kernels" \
      "for it, and add -D CMAKE_PREFIX_PATH=THEIR_PREFIXES; docs/building.md has a recipe for Spack"
}

elsewhere="On a cluster, run this on a node with a GPU. ci/build-gpu.sh $preset builds without one"
label=""
case $preset in
  cuda)
    has_nvcc || fail "nvcc is not on the PATH. Install the CUDA toolkit, or load its module"
    has nvidia-smi || fail "found no NVIDIA GPU, as the driver's nvidia-smi is not on the PATH. $elsewhere"
    names=$(nvidia-smi --query-gpu=name --format=csv,noheader 2>&1) ||
      fail "found no NVIDIA GPU; nvidia-smi says: $names"$'\n'"$elsewhere"
    label=${names%%$'\n'*}
    # Old drivers cannot be asked.
    if [[ $(nvidia-smi --query-gpu=compute_cap --format=csv,noheader 2>&1) =~ ^([0-9]+)\.([0-9]+) ]]; then
      require_fitting_kokkos "sm_${BASH_REMATCH[1]}${BASH_REMATCH[2]}" '^sm_8.$'
    fi
    ;;
  hip)
    $installs || has hipcc || fail "hipcc is not on the PATH. Install ROCm, or load its module"
    has rocminfo || fail "cannot look for an AMD GPU, as rocminfo is not on the PATH. Install it, or load ROCm's module"
    [[ $(rocminfo 2>&1) =~ Name:\ +(gfx[0-9a-f]+) ]] ||
      fail "found no AMD GPU; rocminfo shows why, such as no access to /dev/kfd. $elsewhere"
    label="AMD ${BASH_REMATCH[1]}"
    require_fitting_kokkos "${BASH_REMATCH[1]}" '^gfx908$'
    ;;
esac

if $installs; then
  ci/setup.sh "$preset" "${cmake_arguments[@]}"
else
  has cmake || fail "cmake is not on the PATH"
  cmake --preset "$preset" "${cmake_arguments[@]}"
fi

targets=(all) tests=() size=()
if $quick; then
  targets=(fermiflux fermiflux-benchmark test_core test_scheme) tests=(-R '^(core|scheme)$') size=(--tiny --repeats 1)
fi
cmake --build --preset "$preset" --target "${targets[@]}"

# One small run tells of a GPU that cannot be used, before every test does.
say "Solving an example${label:+ on $label}"
quietly "$build/bin/fermiflux" run inputs/examples/gold_film.toml --output "$build/trial.out" --overwrite

say "Testing"
log=$root/$build/tests.log passed=true
ctest --preset "$preset" "${tests[@]}" --output-log "$log" || passed=false

# A build that fails a test is still timed, and its label says so.
say "Timing. Run nothing else meanwhile"
$passed || label="${label:-$preset} (failed tests)"
python3 perf/run.py "$output" --build "$build" --label "$label" "${size[@]}"
say "Wrote $output. To see it: perf/compare.py $output [OTHER.json...]"
$passed || fail "some tests failed; $log has their output"
say "The tests passed"
