# Looks for parallel MUMPS beside the sequential one. If both can be loaded on demand, MUMPS::MUMPS then links
# neither, and mumps_loaded_on_demand lists their files: see core/mumps_library.hpp.

set(MUMPS_PARALLEL_ROOT "" CACHE PATH "Prefix of parallel MUMPS, if it is not that of the sequential one")

function(fermiflux_mumps_version folder result)
  file(STRINGS ${folder}/dmumps_c.h line REGEX "define MUMPS_VERSION \"")
  string(REGEX MATCH "[0-9.]+" version "${line}")
  set(${result} ${version} PARENT_SCOPE)
endfunction()

# The name that a linker would record, which needs no development package.
function(fermiflux_run_time_path library result)
  execute_process(COMMAND ${CMAKE_OBJDUMP} -p ${library} OUTPUT_VARIABLE headers ERROR_QUIET)
  if(headers MATCHES "SONAME +([^\n]+)")
    cmake_path(REPLACE_FILENAME library ${CMAKE_MATCH_1} OUTPUT_VARIABLE named)
    if(EXISTS ${named})
      set(library ${named})
    endif()
  endif()
  set(${result} ${library} PARENT_SCOPE)
endfunction()

# Sets mumps_loaded_on_demand, or else `obstacle`.
function(fermiflux_find_parallel_mumps)
  set(places "")
  if(MUMPS_PARALLEL_ROOT)
    set(places PATHS ${MUMPS_PARALLEL_ROOT} NO_DEFAULT_PATH)
  endif()
  set(suffixes PATH_SUFFIXES lib lib64 lib/${CMAKE_LIBRARY_ARCHITECTURE})
  find_path(parallel_headers dmumps_c.h ${places} PATH_SUFFIXES MUMPS include include/MUMPS NO_CACHE)
  find_library(parallel_real dmumps ${places} ${suffixes} NO_CACHE)
  find_library(parallel_complex zmumps ${places} ${suffixes} NO_CACHE)
  if(NOT parallel_headers OR NOT parallel_real OR NOT parallel_complex OR parallel_real STREQUAL MUMPS_REAL_LIBRARY)
    set(obstacle "none was found" PARENT_SCOPE)
    return()
  endif()

  # One set of headers serves both. Right-hand sides on all ranks came with 5.3.
  fermiflux_mumps_version(${MUMPS_INCLUDE_DIR} sequential_version)
  fermiflux_mumps_version(${parallel_headers} version)
  if(NOT version STREQUAL sequential_version OR version VERSION_LESS 5.3)
    set(obstacle "it has version ${version} and the sequential one ${sequential_version}" PARENT_SCOPE)
    return()
  endif()
  if(CMAKE_CROSSCOMPILING AND NOT CMAKE_CROSSCOMPILING_EMULATOR)
    set(obstacle "a cross build cannot try it" PARENT_SCOPE)
    return()
  endif()

  set(files "")
  foreach(library ${MUMPS_REAL_LIBRARY} ${MUMPS_COMPLEX_LIBRARY} ${parallel_real} ${parallel_complex})
    fermiflux_run_time_path(${library} file)
    list(APPEND files ${file})
  endforeach()
  try_run(FERMIFLUX_MUMPS_PROBE_STATUS FERMIFLUX_MUMPS_PROBE_COMPILED ${PROJECT_BINARY_DIR}/probe_mumps
          ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/probe_mumps.cpp LINK_LIBRARIES MPI::MPI_CXX ${CMAKE_DL_LIBS}
          RUN_OUTPUT_VARIABLE complaint ARGS ${files})
  if(FERMIFLUX_MUMPS_PROBE_COMPILED AND FERMIFLUX_MUMPS_PROBE_STATUS EQUAL 0)
    set(mumps_loaded_on_demand ${files} PARENT_SCOPE)
  else()
    set(obstacle "a trial failed: ${complaint}" PARENT_SCOPE)
  endif()
endfunction()

if(NOT FERMIFLUX_PARALLEL_MUMPS)
  return()
endif()
fermiflux_find_parallel_mumps()
if(NOT mumps_loaded_on_demand)
  message(NOTICE "Parallel MUMPS is not used, as ${obstacle}.\n"
          "Runs on several ranks work, but rank 0 holds and solves the whole coarse problem of a steady solve.\n"
          "To share it, install shared libraries of both kinds of MUMPS, in one version from 5.3 on "
          "(Debian: libmumps-dev), and set MUMPS_PARALLEL_ROOT if their prefixes differ.")
  return()
endif()

set(kinds REAL COMPLEX PARALLEL_REAL PARALLEL_COMPLEX)
foreach(kind file IN ZIP_LISTS kinds mumps_loaded_on_demand)
  set_property(SOURCE src/core/mumps_library.cpp APPEND PROPERTY COMPILE_DEFINITIONS FERMIFLUX_MUMPS_${kind}="${file}")
endforeach()
set_property(TARGET MUMPS::MUMPS PROPERTY INTERFACE_LINK_LIBRARIES ${CMAKE_DL_LIBS})
list(GET mumps_loaded_on_demand 2 file)
message(STATUS "Parallel MUMPS: ${file}")
