#!/usr/bin/env bash
# Usage: ci/setup.sh [PRESET] [CMAKE_ARGUMENT...]
# Installs what a preset needs and configures its build folder. The default preset is openmp.

# shellcheck source=ci/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=ci/kokkos.sh
source ci/kokkos.sh

take_preset "$@"

packages=(g++ cmake ninja-build ccache libhdf5-dev zlib1g-dev libmetis-dev libfmt-dev libtomlplusplus-dev
  nlohmann-json3-dev libcli11-dev libmumps-seq-dev libopenblas-serial-dev python3-pytest python3-numpy python3-h5py
  python3-matplotlib python3-meshio python3-scipy python3-tomli-w)
# Debian 13 renamed the package along with the move to Catch2 3.
if [[ $(cut -d. -f1 /etc/debian_version 2>/dev/null) == 12 ]]; then
  packages+=(catch2)
else
  packages+=(libcatch2-dev)
fi
# Gmsh has a wheel for one architecture only, and that leaves these libraries to the system.
if [[ $(uname -m) == x86_64 ]]; then
  packages+=(libfontconfig1 libgl1 libglu1-mesa libxcursor1 libxext6 libxfixes3 libxft2 libxinerama1 libxrender1)
else
  packages+=(gmsh)
fi
case $preset in
  openmp | cuda | sanitize) packages+=(libopenmpi-dev openmpi-bin libmumps-dev) ;;
  hip) packages+=(libopenmpi-dev openmpi-bin libmumps-dev hipcc libamdhip64-dev rocm-device-libs librocprim-dev) ;;
  serial) ;;
  *) fail "unknown preset '$preset': choose openmp, serial, cuda, hip or sanitize" ;;
esac
install_packages "${packages[@]}"

# Debian's pytest, started so that it finds the further libraries too.
make_test_environment() {
  make_virtual_environment "$@"
  printf '#!/usr/bin/env bash\nexec %q /usr/bin/pytest-3 "$@"\n' "$2/bin/python" >"$2/bin/pytest"
  chmod +x "$2/bin/pytest"
}
python_tools test-tools ci/test-tools.txt make_test_environment

kokkos=()
if has_own_kokkos "$preset" "${cmake_arguments[@]}"; then
  say "Using the Kokkos that is already installed"
else
  provide_kokkos "$preset"
  kokkos=(-D "Kokkos_DIR=$cache/kokkos-$preset/lib/cmake/Kokkos"
    -D "KokkosKernels_DIR=$cache/kokkos-$preset/lib/cmake/KokkosKernels")
fi
cmake --preset "$preset" -D "FERMIFLUX_PYTEST=$cache/test-tools/bin/pytest" "${cmake_arguments[@]}" "${kokkos[@]}"
