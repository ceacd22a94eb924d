# A project that knows Fermiflux only as an installed package.
cmake_minimum_required(VERSION 3.22)
project(Outside LANGUAGES CXX)

find_package(Fermiflux REQUIRED)
add_executable(outside outside.cpp)
target_link_libraries(outside PRIVATE Fermiflux::fermiflux)

# The same, as a program that starts and ends MPI itself.
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI)
if(MPI_FOUND)
  add_executable(outside_mpi outside.cpp)
  target_compile_definitions(outside_mpi PRIVATE STARTS_MPI)
  target_link_libraries(outside_mpi PRIVATE Fermiflux::fermiflux MPI::MPI_CXX)
endif()
