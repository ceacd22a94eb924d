# The two kinds of target. KOKKOS marks those whose sources may include Kokkos.

function(fermiflux_use_kokkos target)
  if(on_gpu)
    fermiflux_compile_for_gpu(${target})
  else()
    target_link_libraries(${target} PRIVATE Kokkos::kokkos Kokkos::kokkoskernels)
  endif()
  if(FERMIFLUX_SANITIZE)
    # The tests spend their time here, so -Og is too slow. Forced inlining becomes a harmless attribute, as
    # it copies each bounds check so often that a kernel takes minutes to compile.
    target_compile_options(${target} PRIVATE -O1 -Dalways_inline=unused)
  endif()
endfunction()

# The libraries' headers cost more than most of our files, so each folder compiles as one unit. Names in anonymous
# namespaces must therefore differ within a folder.
function(fermiflux_compile_by_folder target)
  foreach(source IN LISTS ARGN)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
  foreach(part ${target} ${target}_gpu)
    if(TARGET ${part})
      set_target_properties(${part} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
    endif()
  endforeach()
endfunction()

# What every layer needs; the first one links it.
add_library(fermiflux_headers INTERFACE)
target_compile_features(fermiflux_headers INTERFACE cxx_std_17)
target_link_libraries(fermiflux_headers INTERFACE fmt::fmt)
target_include_directories(fermiflux_headers INTERFACE ${PROJECT_SOURCE_DIR}/include ${PROJECT_BINARY_DIR}/include)
set(previous_layer fermiflux_headers)

# fermiflux_add_layer(NAME [KOKKOS] [COLD] [APART] [LIBRARIES ...]): the library fermiflux_NAME from src/NAME.
function(fermiflux_add_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "KOKKOS;COLD;APART" "" LIBRARIES)
  set(target fermiflux_${name})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/${name}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/src/cli/main\\.cpp$")

  add_library(${target} STATIC ${sources})
  add_library(fermiflux::${name} ALIAS ${target})
  target_link_libraries(${target} PUBLIC ${previous_layer} PRIVATE ${arg_LIBRARIES})
  if(arg_KOKKOS)
    fermiflux_use_kokkos(${target})
  endif()
  if(arg_COLD)
    # Its time goes to files and libraries, so optimising further would only slow the build.
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
  endif()
  if(NOT arg_APART)
    fermiflux_compile_by_folder(${target} ${sources})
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
