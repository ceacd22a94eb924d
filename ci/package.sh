#!/usr/bin/env bash
# Usage: ci/package.sh
# Makes the Debian package and the wheel in dist/. Both run on any processor of this machine's architecture.

# shellcheck source=ci/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=ci/kokkos.sh
source ci/kokkos.sh

# A package takes Debian's libraries and the project's flags, whatever the shell prefers.
unset CMAKE_ARGS CMAKE_PREFIX_PATH CXXFLAGS HDF5_ROOT Kokkos_ROOT KokkosKernels_ROOT
umask 022
# pip would choose another name for the same compiler, and ccache then compile everything twice.
export CXX=${CXX:-c++}

# copy_notices FOLDER PACKAGE...: the licences of what every binary has compiled in, and of these packages.
copy_notices() {
  local folder=$1 name
  shift
  for name in kokkos kokkos-kernels; do
    install -D -m 644 "$cache/kokkos-source/$name/LICENSE" "$folder/$name"
  done
  for name in libcli11-dev libfmt-dev libtomlplusplus-dev nlohmann-json3-dev "$@"; do
    install -m 644 "/usr/share/doc/$name/copyright" "$folder/$name"
    # shellcheck disable=SC2016 # dpkg-query expands these.
    dpkg-query -W -f '${Package}: Debian source package ${source:Package} ${source:Version}\n' "$name"
  done | sort -u >"$folder/SOURCES"
  # Debian's notices refer to these texts.
  cp -rL /usr/share/common-licenses "$folder"
}

make_deb() {
  local manual=$root/build-deb/notices
  say "Making the Debian package"
  cmake --build build-deb --target fermiflux
  copy_notices "$manual/third-party"
  rm -r "$manual/third-party/common-licenses"
  install -m 644 LICENSE "$manual/copyright"
  (cd build-deb && cpack -D "CPACK_INSTALLED_DIRECTORIES=$manual;usr/share/doc/fermiflux")
  mv build-deb/*.deb dist
}

# owners FOLDER: the Debian packages of the libraries that auditwheel copied there, with a hash in their names.
owners() {
  local file
  for file in "$1"/*; do
    dpkg-query -S "/*/$(basename "$file" | sed -E 's/-[0-9a-f]{8}\././')" | cut -d: -f1
  done | sort -u
}

make_wheel() {
  local tools=$cache/wheel-tools/bin work=build-wheel/wheels packages
  say "Making the wheel"
  # Debian's shared HDF5 would bring curl, OpenSSL and twenty more libraries that the program never calls.
  "$tools/pip" wheel . --no-deps --disable-pip-version-check --wheel-dir "$work/plain" \
    --config-settings build-dir=build-wheel --config-settings cmake.define.FERMIFLUX_NATIVE=OFF \
    --config-settings cmake.define.HDF5_USE_STATIC_LIBRARIES=ON
  PATH=$tools:$PATH quietly auditwheel repair -z 1 --wheel-dir "$work/repaired" "$work"/plain/*.whl
  quietly "$tools/wheel" unpack --dest "$work/open" "$work"/repaired/*.whl
  packages=$(owners "$work"/open/*/fermiflux.libs)
  # shellcheck disable=SC2086 # One word for each package.
  copy_notices "$(echo "$work"/open/*/*.dist-info)/licenses/third-party" libhdf5-dev $packages
  "$tools/wheel" pack --dest-dir dist "$work"/open/*
}

rm -rf build-deb build-wheel
mkdir -p dist
install_packages dpkg-dev file
python_tools wheel-tools ci/wheel-tools.txt
ci/setup.sh openmp -B build-deb -D FERMIFLUX_NATIVE=OFF -D FERMIFLUX_TESTS=OFF -D CMAKE_INSTALL_PREFIX=/usr \
  -D CMAKE_SKIP_INSTALL_RPATH=ON
cached kokkos-source trilinos unpack_kokkos_source
make_deb
make_wheel
say "dist/ holds" dist/*
