#!/usr/bin/env bash
# Usage: ci/quickstart.sh
# Installs what is missing, builds build/bin/fermiflux, solves an example and draws it.

# shellcheck source=ci/common.sh
source "$(dirname "$0")/common.sh"

ci/setup.sh openmp
cmake --build --preset openmp --target fermiflux

say "Running inputs/examples/graphene_sheet.toml on finer cells"
build/bin/fermiflux run inputs/examples/graphene_sheet.toml --output build/vortices.out --overwrite \
  --set 'mesh.cells=[50,100]' --set solver.response=linear

PYTHONPATH=src/python quietly /usr/bin/python3 -m fermiflux plot build/vortices.out --output build/vortices.png
say "The picture of the vortices is $root/build/vortices.png"
