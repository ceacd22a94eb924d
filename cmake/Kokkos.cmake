# Finds Kokkos and Kokkos-Kernels: first where the user points (Kokkos_ROOT, CMAKE_PREFIX_PATH), then in the
# cache that ci/setup.sh fills, then in the system's folders. A build by pip fills the cache itself.

if(NOT "$ENV{FERMIFLUX_CACHE}" STREQUAL "")
  set(cache "$ENV{FERMIFLUX_CACHE}")
elseif(NOT "$ENV{XDG_CACHE_HOME}" STREQUAL "")
  set(cache "$ENV{XDG_CACHE_HOME}/fermiflux")
else()
  set(cache "$ENV{HOME}/.cache/fermiflux")
endif()

if(FERMIFLUX_SANITIZE)
  set(preset sanitize)
elseif(FERMIFLUX_BACKEND)
  string(TOLOWER ${FERMIFLUX_BACKEND} preset)
else()
  set(preset openmp)
endif()
set(advice "Run `ci/setup.sh ${preset}` on Debian, or see docs/building.md.")
set(Kokkos_LAUNCH_COMPILER OFF) # Gpu.cmake chooses the compiler for each target.

if(SKBUILD)
  set(advice "Install Kokkos with OpenMP and Kokkos-Kernels, and add their prefixes to CMAKE_PREFIX_PATH.")
  find_package(Kokkos CONFIG QUIET NO_CMAKE_SYSTEM_PATH NO_SYSTEM_ENVIRONMENT_PATH)
  if(NOT Kokkos_FOUND AND NOT EXISTS "${cache}/kokkos-${preset}/recipe" AND EXISTS /etc/debian_version)
    # This needs no privileges and writes only to the cache. A failure is reported below.
    execute_process(COMMAND bash -c "source ci/common.sh; source ci/kokkos.sh; provide_kokkos ${preset}"
                    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  endif()
endif()

# A build without its recipe was interrupted.
set(cached_prefix "")
if(EXISTS "${cache}/kokkos-${preset}/recipe")
  set(cached_prefix "${cache}/kokkos-${preset}")
endif()

find_package(Kokkos CONFIG QUIET HINTS ${cached_prefix})
if(NOT Kokkos_FOUND)
  message(FATAL_ERROR "Kokkos was not found. ${advice}")
endif()
set(found "Kokkos ${Kokkos_VERSION} in ${Kokkos_DIR}")
if(Kokkos_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "${found} is older than 3.4. ${advice}")
elseif(FERMIFLUX_BACKEND AND NOT FERMIFLUX_BACKEND IN_LIST Kokkos_DEVICES)
  message(FATAL_ERROR "${found} has the back ends ${Kokkos_DEVICES}, but not ${FERMIFLUX_BACKEND}. ${advice}")
elseif(FERMIFLUX_SANITIZE AND NOT DEBUG_BOUNDS_CHECK IN_LIST Kokkos_OPTIONS)
  message(FATAL_ERROR "${found} was built without Kokkos_ENABLE_DEBUG_BOUNDS_CHECK. ${advice}")
endif()
message(STATUS "Found ${found}: ${Kokkos_DEVICES}")

# The hint is the prefix of the Kokkos just found, so that the cached Kokkos-Kernels never meets another.
find_package(KokkosKernels CONFIG QUIET HINTS "${Kokkos_DIR}/../../..")
if(NOT KokkosKernels_FOUND)
  message(FATAL_ERROR "${found} comes without Kokkos-Kernels. ${advice}")
endif()
message(STATUS "Found Kokkos-Kernels ${KokkosKernels_VERSION} in ${KokkosKernels_DIR}")
