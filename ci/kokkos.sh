# shellcheck shell=bash
# Builds Kokkos and Kokkos-Kernels into the cache from Debian's trilinos source package, as Debian's binary
# packages lack the OpenMP and GPU back ends. Source common.sh first.
# shellcheck disable=SC2154 # common.sh sets root and cache.

# has_own_kokkos PRESET [CMAKE_ARGUMENT...]: whether CMake finds a fitting Kokkos without the cache.
has_own_kokkos() (
  local preset=$1 folder
  shift
  folder=$(mktemp -d)
  trap 'rm -rf "$folder"' EXIT
  FERMIFLUX_CACHE=$folder cmake --preset "$preset" "$@" -B "$folder" -D FERMIFLUX_ONLY_FIND_KOKKOS=ON &>/dev/null
)

# A private sources list leaves the system's apt set-up alone and needs no privileges.
unpack_kokkos_source() {
  local folder=$1 apt=$1/apt
  say "Fetching Kokkos from Debian's trilinos source package"
  mkdir -p "$apt"/{lists/partial,cache,parts}
  # shellcheck disable=SC2016 # apt expands these.
  apt-get indextargets --no-release-info --format 'deb-src $(REPO_URI) $(RELEASE) main' \
    'Created-By: Packages' 'Component: main' "Release: $(. /etc/os-release && echo "$VERSION_CODENAME")" |
    sort -u >"$apt/sources.list"
  [[ -s $apt/sources.list ]] || fail "apt lists no Debian archive for this release; see docs/building.md"
  local options=(-qq -o "Dir::Etc::sourcelist=$apt/sources.list" -o "Dir::Etc::sourceparts=$apt/parts"
    -o "Dir::State::lists=$apt/lists" -o "Dir::Cache=$apt/cache" -o "APT::Sandbox::User=$(id -un)")
  apt-get "${options[@]}" update
  (cd "$apt" && apt-get "${options[@]}" source --download-only --tar-only trilinos)
  tar -xf "$apt"/trilinos_*.orig.tar.* -C "$folder" --strip-components=2 --no-same-owner \
    --wildcards --no-wildcards-match-slash '*/packages/kokkos' '*/packages/kokkos-kernels'
  rm -rf "$apt"
}

# Kokkos 3.4 predates these changes in CUDA's interface.
adapt_to_cuda_13() {
  local cuda=$1/core/src/Cuda
  sed -i 's/^#if (CUDA_VERSION < 11100)/#if 1/' "$cuda/Kokkos_Cuda_Half.hpp"
  sed -i 's/&cuda_node, 1))/\&cuda_node, nullptr, 1))/' "$cuda/Kokkos_Cuda_Graph_Impl.hpp"
  sed -i 's/bytes, space.cuda_device(),/bytes, {cudaMemLocationTypeDevice, space.cuda_device()}, 0,/' \
    "$cuda/Kokkos_CudaSpace.cpp"
}

# The sources are small and their headers large, so compiling them as one unit is several times faster.
install_with_cmake() {
  local source=$1 prefix=$2
  shift 2
  quietly cmake -S "$source" -B "$source/build" -G Ninja -D CMAKE_BUILD_TYPE=Release -D CMAKE_CXX_STANDARD=17 \
    -D CMAKE_CXX_EXTENSIONS=OFF -D CMAKE_POSITION_INDEPENDENT_CODE=ON -D "CMAKE_INSTALL_PREFIX=$prefix" \
    -D CMAKE_INSTALL_LIBDIR=lib -D CMAKE_UNITY_BUILD=ON -D CMAKE_UNITY_BUILD_BATCH_SIZE=0 "$@"
  quietly cmake --build "$source/build" --target install
}

build_kokkos() {
  local preset=$1 prefix=$2 work=$2/work compiler=${CXX:-c++} options=(-D Kokkos_ENABLE_SERIAL=ON)
  cached kokkos-source trilinos unpack_kokkos_source
  say "Building Kokkos and Kokkos-Kernels for the $preset preset in $prefix"
  cp -a "$cache/kokkos-source" "$work"
  # In one unit with the other sources, these short names find the wrong namespace.
  sed -Ei 's/([ (])(Impl::human_memory_size|Experimental::RawMemoryAllocationFailure( const|::$))/\1Kokkos::\2/' \
    "$work"/kokkos/core/src/impl/Kokkos_{Error,HostSpace}.cpp
  case $preset in
    openmp) options=(-D Kokkos_ENABLE_OPENMP=ON) ;;
    sanitize) options+=(-D Kokkos_ENABLE_DEBUG_BOUNDS_CHECK=ON) ;;
    cuda)
      if [[ $(nvcc --version) =~ release\ ([0-9]+) ]] && ((BASH_REMATCH[1] >= 13)); then
        adapt_to_cuda_13 "$work/kokkos"
      fi
      sed -i 's/^default_arch=.*/default_arch="sm_80"/' "$work/kokkos/bin/nvcc_wrapper"
      install -D "$work/kokkos/bin/nvcc_wrapper" "$prefix/bin/nvcc_wrapper"
      compiler=$prefix/bin/nvcc_wrapper
      options+=(-D Kokkos_ENABLE_CUDA=ON -D Kokkos_ENABLE_CUDA_LAMBDA=ON -D Kokkos_ARCH_AMPERE80=ON)
      ;;
    hip)
      compiler=hipcc
      options+=(-D Kokkos_ENABLE_HIP=ON -D Kokkos_ARCH_VEGA908=ON -D CMAKE_CXX_FLAGS=--offload-arch=gfx908)
      ;;
  esac
  install_with_cmake "$work/kokkos" "$prefix" -D "CMAKE_CXX_COMPILER=$compiler" "${options[@]}"
  install_with_cmake "$work/kokkos-kernels" "$prefix" -D "CMAKE_CXX_COMPILER=$compiler" \
    -D "Kokkos_DIR=$prefix/lib/cmake/Kokkos" -D KokkosKernels_ADD_DEFAULT_ETI=OFF \
    -D KokkosKernels_ENABLE_TPL_CUBLAS=OFF -D KokkosKernels_ENABLE_TPL_CUSPARSE=OFF
  rm -rf "$work"
}

# provide_kokkos PRESET: builds again when the place, the instructions above or a compiler has changed.
provide_kokkos() {
  local recipe
  recipe=$({
    echo "$cache"
    declare -f adapt_to_cuda_13 install_with_cmake build_kokkos
    "${CXX:-c++}" --version
    case $1 in
      cuda) nvcc --version ;;
      hip) hipconfig --version ;;
    esac
  } | sha256sum)
  cached "kokkos-$1" "$recipe" build_kokkos "$1"
}
