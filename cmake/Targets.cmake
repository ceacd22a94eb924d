# The two kinds of target. KOKKOS marks those whose sources may include Kokkos.

function(fermiflux_use_kokkos target)
  target_link_libraries(${target} PRIVATE Kokkos::kokkos Kokkos::kokkoskernels)
  if(gpu_launcher)
    set_target_properties(${target} PROPERTIES CXX_COMPILER_LAUNCHER "${gpu_launcher}")
    target_compile_options(${target} PRIVATE ${gpu_options})
  endif()
endfunction()

# fermiflux_add_layer(NAME [KOKKOS] [LIBRARIES ...]): the library fermiflux_NAME from src/NAME.
function(fermiflux_add_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 arg KOKKOS "" LIBRARIES)
  set(target fermiflux_${name})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/${name}/*.cpp)
  list(REMOVE_ITEM sources ${PROJECT_SOURCE_DIR}/src/cli/main.cpp)
  if(NOT sources) # A layer may consist of headers alone, but an archive needs a member.
    set(sources ${PROJECT_BINARY_DIR}/empty_${name}.cpp)
    file(CONFIGURE OUTPUT ${sources} CONTENT "")
  endif()

  add_library(${target} STATIC ${sources})
  add_library(fermiflux::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
  target_link_libraries(${target} PRIVATE ${arg_LIBRARIES})
  if(arg_KOKKOS)
    fermiflux_use_kokkos(${target})
  endif()

  if(previous_layer)
    target_link_libraries(${target} PUBLIC ${previous_layer})
  else()
    target_compile_features(${target} PUBLIC cxx_std_17)
    target_link_libraries(${target} PUBLIC fmt::fmt)
    target_include_directories(
      ${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                       $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include> $<INSTALL_INTERFACE:include>)
  endif()
  set(previous_layer ${target} PARENT_SCOPE)
endfunction()

# fermiflux_add_program(NAME [KOKKOS] SOURCES ... LIBRARIES ...): the executable bin/NAME.
function(fermiflux_add_program name)
  cmake_parse_arguments(PARSE_ARGV 1 arg KOKKOS "" "SOURCES;LIBRARIES")
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES})
  if(arg_KOKKOS)
    fermiflux_use_kokkos(${name})
  endif()
endfunction()
