#!/usr/bin/env bash
# Usage: ci/lint.sh [FILE...]
# Checks the given files, or all that git does not ignore: C++ with clang-format and clang-tidy, Python with
# ruff and mypy, scripts with shellcheck. Runs every check, and fails if any did.

# shellcheck source=ci/common.sh
source "$(dirname "$0")/common.sh"

install_packages git shellcheck
python_tools linters ci/linters.txt
PATH=$cache/linters/bin:$PATH

# clang-tidy takes its flags from the default build.
build=${FERMIFLUX_LINT_BUILD:-build}
if [[ -f $build/build.ninja ]]; then
  quietly cmake --build "$build" --target build.ninja
else
  ci/setup.sh openmp -B "$build"
fi

files=$(git ls-files --cached --others --exclude-standard -- "$@" | grep -Fvxf <(git ls-files --deleted)) ||
  fail "no files to check"
failed=()

# check PATTERN EXCEPT COMMAND...: passes COMMAND, on its input, the files that match PATTERN but not EXCEPT.
check() {
  local selection
  selection=$(grep -E "$1" <<<"$files" | grep -Evx "$2") || return 0
  shift 2
  say "$*"
  "$@" <<<"$selection" || failed+=("$1")
}

format_cpp() { xargs -d '\n' clang-format --dry-run --Werror; }
format_python() { xargs -d '\n' ruff format --diff; }
lint_python() { xargs -d '\n' ruff check; }
type_python() { xargs -d '\n' mypy; }
lint_shell() { xargs -d '\n' shellcheck --external-sources; }

# Replaces each source that CMake compiles as part of a larger unit with that unit.
translation_units() {
  local source
  while read -r source; do
    grep -rlF --include='unity_*.cxx' "/$source\"" "$build/CMakeFiles" "$build/tests" || echo "$source"
  done | sort -u
}

# Kokkos includes omp.h, which only the host compiler brings.
lint_cpp() {
  translation_units | xargs -d '\n' -n 1 -P "$CMAKE_BUILD_PARALLEL_LEVEL" \
    clang-tidy -p "$build" --config-file=.clang-tidy --quiet \
    --extra-arg=-w --extra-arg="-idirafter$("${CXX:-c++}" -print-file-name=include)"
}

check '\.[ch]pp$' '' format_cpp
check '\.py$' '' format_python
check '\.py$' '' lint_python
check '\.py$' 'tests/.*' type_python
check '\.sh$|^\.ci/run$' '' lint_shell
check '\.cpp$' '' lint_cpp

((${#failed[@]} == 0)) || fail "these checks failed: ${failed[*]}"
say "All checks passed"
