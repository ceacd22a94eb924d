cmake_minimum_required(VERSION 3.22)
project(
  Fermiflux
  VERSION 0.1.0
  DESCRIPTION "Solver for the electron Boltzmann equation"
  LANGUAGES C CXX) # FindHDF5 needs C.

set(FERMIFLUX_BACKEND "" CACHE STRING "Back end that Kokkos must have: OPENMP, SERIAL, CUDA, HIP, or empty for any")
option(FERMIFLUX_MPI "Run on several ranks with MPI" ON)
option(FERMIFLUX_PARALLEL_MUMPS "With MPI, share the coarse solve among the ranks if parallel MUMPS is found" ON)
option(FERMIFLUX_NATIVE "Use all vector instructions of this machine" ON)
option(FERMIFLUX_SANITIZE "Check View bounds, addresses and undefined behaviour" OFF)
option(FERMIFLUX_EMULATE_GPU "Test the layout and the kernel sequence of a GPU on the host" OFF)
option(FERMIFLUX_WERROR "Treat compiler warnings as errors" OFF)
option(FERMIFLUX_LIBRARY "Build the shared library for outside projects" ON)
option(FERMIFLUX_TESTS "Build the tests" ON)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

if(FERMIFLUX_ONLY_FIND_KOKKOS) # ci/kokkos.sh asks whether it has to build one.
  include(cmake/Kokkos.cmake)
  return()
endif()

find_package(fmt REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(CLI11 REQUIRED)
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(ZLIB REQUIRED)
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
find_package(METIS REQUIRED)
find_package(MUMPS REQUIRED)
find_package(LAPACK REQUIRED)
if(FERMIFLUX_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  # Sequential MUMPS exports dummies of some MPI functions, so the real ones must come first in every program.
  list(JOIN MPI_CXX_LIBRARIES "," mpi_libraries)
  if(mpi_libraries)
    add_link_options(-Wl,--push-state,--no-as-needed,${mpi_libraries},--pop-state)
  endif()
  include(cmake/ParallelMumps.cmake)
endif()
include(cmake/Kokkos.cmake) # Last, as under pip it may start a long download.

include(cmake/Compiler.cmake)
include(cmake/Targets.cmake)
set(on_gpu OFF)
if(CUDA IN_LIST Kokkos_DEVICES OR HIP IN_LIST Kokkos_DEVICES)
  set(on_gpu ON)
  include(cmake/Gpu.cmake)
endif()

set(FERMIFLUX_HAVE_MPI ${FERMIFLUX_MPI})
configure_file(cmake/config.hpp.in include/fermiflux/core/config.hpp)

# Each layer links the one before it.
fermiflux_add_layer(core KOKKOS APART LIBRARIES MUMPS::MUMPS LAPACK::LAPACK)
fermiflux_add_layer(runtime KOKKOS APART LIBRARIES $<$<BOOL:${FERMIFLUX_MPI}>:MPI::MPI_CXX>)
fermiflux_add_layer(mesh LIBRARIES METIS::METIS)
fermiflux_add_layer(physics)
fermiflux_add_layer(scheme KOKKOS)
fermiflux_add_layer(rays KOKKOS)
fermiflux_add_layer(solvers KOKKOS)
fermiflux_add_layer(io COLD LIBRARIES HDF5::HDF5 ZLIB::ZLIB tomlplusplus::tomlplusplus nlohmann_json::nlohmann_json)
fermiflux_add_layer(studies COLD)
fermiflux_add_layer(cli COLD LIBRARIES CLI11::CLI11)
include(cmake/Examples.cmake)

fermiflux_add_program(fermiflux SOURCES src/cli/main.cpp LIBRARIES fermiflux::cli)
if(FERMIFLUX_LIBRARY)
  include(cmake/Library.cmake)
endif()
include(cmake/Install.cmake)
if(NOT FERMIFLUX_NATIVE) # A package must run on other processors.
  include(cmake/Debian.cmake)
endif()

file(GLOB benchmarks CONFIGURE_DEPENDS perf/*.cpp)
foreach(source IN LISTS benchmarks)
  cmake_path(GET source STEM name)
  fermiflux_add_program(fermiflux-${name} KOKKOS SOURCES ${source} LIBRARIES fermiflux::io)
endforeach()

if(FERMIFLUX_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
