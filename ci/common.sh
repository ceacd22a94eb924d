# shellcheck shell=bash
# Shared by the scripts in this folder: paths, messages and the installation of Debian packages.

set -euo pipefail
shopt -s inherit_errexit

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$root"

# cmake/Kokkos.cmake looks for built dependencies in the same place.
cache=${FERMIFLUX_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/fermiflux}
mkdir -p "$cache"
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}

say() { printf '==> %s\n' "$*"; }

fail() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}

# take_preset [PRESET] [CMAKE_ARGUMENT...]: sets preset and cmake_arguments from a script's arguments.
# shellcheck disable=SC2034 # The scripts read them.
take_preset() {
  preset=openmp
  if [[ ${1:--} != -* ]]; then
    preset=$1
    shift
  fi
  cmake_arguments=("$@")
}

has_nvcc() { command -v nvcc >/dev/null; }

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    fail "this needs root, and sudo is not installed: $*"
  fi
}

# install_packages NAME...: installs those that are missing, and needs no privileges when none is.
install_packages() {
  command -v apt-get >/dev/null || fail "these scripts need Debian; docs/building.md covers other systems"
  local name missing=()
  for name; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null) == installed* ]] || missing+=("$name")
  done
  ((${#missing[@]})) || return 0
  say "Installing ${missing[*]}"
  as_root apt-get -qq update
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get -qq -y -o DPkg::Lock::Timeout=600 install --no-install-recommends "${missing[@]}"
}

# cached NAME RECIPE COMMAND...: has COMMAND fill the empty folder $cache/NAME, its last argument, unless that
# was done with the same RECIPE. The recipe is recorded last, so interrupted work is redone and never used.
cached() (
  local folder=$cache/$1 recipe=$2
  shift 2
  exec 9>"$folder.lock"
  flock 9
  [[ -f $folder/recipe && $(<"$folder/recipe") == "$recipe" ]] && return
  rm -f "$folder/recipe"
  rm -rf "$folder"
  mkdir "$folder"
  "$@" "$folder"
  printf '%s\n' "$recipe" >"$folder/recipe.part"
  mv "$folder/recipe.part" "$folder/recipe"
)

make_virtual_environment() {
  say "Installing $1 in $2"
  /usr/bin/python3 -m venv --system-site-packages "$2"
  "$2/bin/pip" install --quiet --disable-pip-version-check --requirement "$1"
}

# python_tools NAME REQUIREMENTS [MAKER]: provides the programs of a requirements file in $cache/NAME/bin.
python_tools() {
  install_packages python3-venv
  cached "$1" "$cache $(/usr/bin/python3 --version) $(<"$2")" "${3:-make_virtual_environment}" "$2"
}

# quietly COMMAND...: shows the output only on failure.
quietly() {
  local output
  output=$("$@" 2>&1) && return
  printf '%s\n' "$output" >&2
  fail "failed: $*"
}
