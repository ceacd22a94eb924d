# Defines MUMPS::MUMPS, the sequential real and complex solvers, since MUMPS installs no CMake package.
# Debian adds _seq to their names; elsewhere, build MUMPS without MPI.

find_path(MUMPS_INCLUDE_DIR dmumps_c.h PATH_SUFFIXES MUMPS)
find_library(MUMPS_REAL_LIBRARY NAMES dmumps_seq dmumps)
find_library(MUMPS_COMPLEX_LIBRARY NAMES zmumps_seq zmumps)
mark_as_advanced(MUMPS_INCLUDE_DIR MUMPS_REAL_LIBRARY MUMPS_COMPLEX_LIBRARY)

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(MUMPS REQUIRED_VARS MUMPS_REAL_LIBRARY MUMPS_COMPLEX_LIBRARY MUMPS_INCLUDE_DIR)

if(MUMPS_FOUND AND NOT TARGET MUMPS::MUMPS)
  add_library(MUMPS::MUMPS INTERFACE IMPORTED)
  target_include_directories(MUMPS::MUMPS INTERFACE ${MUMPS_INCLUDE_DIR})
  target_link_libraries(MUMPS::MUMPS INTERFACE ${MUMPS_REAL_LIBRARY} ${MUMPS_COMPLEX_LIBRARY})
endif()
