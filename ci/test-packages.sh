#!/usr/bin/env bash
# Usage: ci/test-packages.sh [NEW_FOLDER]
# Run this before a release. It installs the last commit in every documented way, from a clone and with a
# dependency cache of its own, moves both away, and runs a case with each installation. It installs no
# Fermiflux package on this machine. A named folder is kept, with the packages in moved/clone/dist.

if (($#)); then
  work=$(realpath "$1")
  mkdir "$work" || exit
else
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
fi

# shellcheck source=ci/common.sh
source "$(dirname "$0")/common.sh"

unset FERMIFLUX_BINARY PYTHONPATH
export FERMIFLUX_CACHE=$work/cache CXX=${CXX:-c++} PIP_DISABLE_PIP_VERSION_CHECK=1
git clone --quiet "$root" "$work/clone"
cd "$work"

# The ways that follow share their objects through ccache, if their flags and their folders' depths agree.
install_from_git() {
  say "pip install from a git URL, with an empty dependency cache"
  /usr/bin/python3 -m venv --system-site-packages git
  git/bin/pip install --quiet --no-cache-dir "git+file://$work/clone" \
    --config-settings build-dir=build-pip --config-settings cmake.define.FERMIFLUX_NATIVE=OFF
}

install_from_packages() {
  clone/ci/package.sh
  say "cmake --install, the Debian package, and pip install from the wheel"
  quietly cmake --install clone/build-deb --prefix "$work/first-prefix"
  mv first-prefix prefix
  quietly apt-get --simulate install ./clone/dist/*.deb
  dpkg-deb --raw-extract clone/dist/*.deb deb
  /usr/bin/python3 -m venv wheel
  wheel/bin/pip install --quiet --no-compile "$(echo clone/dist/*.whl)[layout]"
}

check_tree() {
  say "Testing $1"
  FERMIFLUX_PREFIX=$work/$1 pytest-3 --quiet -p no:cacheprovider tests/test_install.py
}

check_environment() {
  say "Testing $1"
  "$1/bin/fermiflux" run prefix/share/fermiflux/inputs/examples/gold_film.toml --output "$1.out" --quiet
  "$1/bin/python" -m fermiflux plot "$1.out"
}

check_extras() {
  say "Testing a layout and a fit with the wheel"
  wheel/bin/python - <<'END'
import fermiflux
from shapely import box

made = fermiflux.layout(sheet=box(0, 0, 2, 1), contacts=[box(-1, 0, 0, 1), box(2, 0, 3, 1)], output="strip")
print(fermiflux.fit(made.case, {"resistances.two_terminal": [400, 402]}, "material.band.0.tau_mr"))
END
}

check_debian_dependencies() {
  local name package depends
  depends=$(sed -n 's/^Depends: //p' deb/DEBIAN/control)
  say "The Debian package depends on $depends"
  for name in $(objdump -p deb/usr/bin/fermiflux | awk '$1 == "NEEDED" { print $2 }') \
    $(grep -aoE 'lib[dz]mumps[[:alnum:]_.-]*' deb/usr/bin/fermiflux); do
    package=$(dpkg-query -S "/*/$name" | cut -d: -f1 | sort -u)
    grep -qwF "$package" <<<"$depends" || fail "the Debian package lacks a dependency for $name"
  done
}

check_wheel_is_whole() {
  local others
  others=$(ldd wheel/lib/*/site-packages/fermiflux/bin/fermiflux | awk '/=>/ && !/fermiflux\.libs/ { print $1 }')
  ! grep -Ev '^lib(c|m|z|gcc_s|stdc\+\+)\.so' <<<"$others" || fail "the wheel lacks these libraries"
}

install_from_git
install_from_packages

cp -r clone/tests/install tests
mkdir moved
mv clone cache moved

check_tree prefix
check_tree deb/usr
check_debian_dependencies
check_environment wheel
check_extras
check_wheel_is_whole
check_environment git
say "Every installation works"
