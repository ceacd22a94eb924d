#!/usr/bin/env bash
# Usage: ci/quickstart.sh
# Installs what is missing, builds build/bin/fermiflux and runs an example.

# shellcheck source=ci/common.sh
source "$(dirname "$0")/common.sh"

ci/setup.sh openmp
cmake --build --preset openmp --target fermiflux

say "Running inputs/examples/gold_film.toml"
build/bin/fermiflux run inputs/examples/gold_film.toml --output build/gold_film.out --overwrite
