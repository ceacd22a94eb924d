# Each folder with C++ sources becomes bin/test_<folder>, and each test_*.py a run of pytest.

find_package(Catch2 REQUIRED)

# The tests spend their time in the libraries, so optimising their own code further only slows the build.
string(REPLACE -O3 -O1 CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
# With Catch2 2, the main holds all of Catch2.
set_source_files_properties(support/main.cpp PROPERTIES COMPILE_OPTIONS "-O0;-g0;-fno-sanitize=all")
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_support PUBLIC FERMIFLUX_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC fermiflux::mesh Catch2::Catch2)

# Open MPI reads these; other implementations need no permission.
set(mpi_environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_mpi_yield_when_idle=1)

# Tests tagged [slow] take too long under the sanitizers. With Catch2 2, any filter would bring in the hidden ones.
set(selection "")
if(FERMIFLUX_SANITIZE)
  set(selection "~[slow]~[.]" $<$<VERSION_GREATER_EQUAL:${Catch2_VERSION},3>:--allow-running-no-tests>)
endif()

set(folders_with_kernels core rays scheme solvers)
set(libraries_io HDF5::HDF5 nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus)
set(libraries_rays fermiflux::solvers)
set(libraries_scheme fermiflux::solvers)

file(GLOB all_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*.cpp)
list(TRANSFORM all_sources REPLACE "/.*" "" OUTPUT_VARIABLE folders)
list(REMOVE_DUPLICATES folders)
list(REMOVE_ITEM folders support)
if(NOT FERMIFLUX_MPI)
  list(REMOVE_ITEM folders mpi)
endif()

add_custom_target(test_programs)
foreach(folder IN LISTS folders)
  set(sources ${all_sources})
  list(FILTER sources INCLUDE REGEX "^${folder}/")
  set(layer io)
  if(TARGET fermiflux::${folder})
    set(layer ${folder})
  endif()
  fermiflux_add_program(test_${folder} SOURCES ${sources} LIBRARIES test_support fermiflux::${layer}
                                                                    ${libraries_${layer}})
  add_dependencies(test_programs test_${folder})
  if(folder IN_LIST folders_with_kernels)
    fermiflux_use_kokkos(test_${folder})
  endif()

  fermiflux_compile_by_folder(test_${folder} ${sources})

  if(folder STREQUAL mpi)
    add_test(NAME mpi COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 4 ${MPIEXEC_PREFLAGS}
                              $<TARGET_FILE:test_mpi> ${MPIEXEC_POSTFLAGS})
    set_tests_properties(mpi PROPERTIES ENVIRONMENT "${mpi_environment};OMP_NUM_THREADS=1" PROCESSORS 4)
  else()
    add_test(NAME ${folder} COMMAND test_${folder} ${selection} COMMAND_EXPAND_LISTS)
  endif()
endforeach()

if(on_gpu OR OPENMP IN_LIST Kokkos_DEVICES)
  add_test(NAME solvers/threads COMMAND test_solvers [threads])
  # There may be fewer cores than threads, so none may spin.
  set_tests_properties(solvers/threads PROPERTIES ENVIRONMENT "OMP_NUM_THREADS=2;OMP_WAIT_POLICY=passive" PROCESSORS 2)
endif()

# Without pytest these tests fail, and are not skipped in silence.
find_program(FERMIFLUX_PYTEST NAMES pytest-3 pytest)
set(python_environment FERMIFLUX_BINARY=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/fermiflux PYTHONDONTWRITEBYTECODE=1)
if(FERMIFLUX_MPI)
  list(APPEND python_environment FERMIFLUX_MPIEXEC=${MPIEXEC_EXECUTABLE} ${mpi_environment})
endif()
file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.py)
if(FERMIFLUX_LIBRARY)
  list(APPEND python_environment FERMIFLUX_BUILD=${PROJECT_BINARY_DIR} FERMIFLUX_CMAKE=${CMAKE_COMMAND})
else()
  list(FILTER scripts EXCLUDE REGEX ^install/)
endif()
foreach(script IN LISTS scripts)
  add_test(NAME ${script} COMMAND ${FERMIFLUX_PYTEST} -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/${script})
  set_tests_properties(${script} PROPERTIES ENVIRONMENT "${python_environment}" LABELS python
                       ENVIRONMENT_MODIFICATION PYTHONPATH=path_list_prepend:${PROJECT_SOURCE_DIR}/src/python)
endforeach()

# The longest tests start first, so that no core waits for them at the end.
set_tests_properties(validation cli/test_acceptance.py PROPERTIES COST 100)
