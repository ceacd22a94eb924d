# Compiler flags for the project's own targets. None of them reaches a project that links Fermiflux.

include(CheckCXXCompilerFlag)

# The vector types never cross a library boundary, so the notes on their ABI (-Wpsabi) do not matter.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-psabi -fno-math-errno)
if(FERMIFLUX_WERROR)
  add_compile_options(-Werror)
endif()

# The program and the shared library share their objects. The flag keeps the inlining that a program has.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-fno-semantic-interposition)

set(instruction_set portable)
if(FERMIFLUX_NATIVE)
  foreach(flag -march=native -mprefer-vector-width=512)
    string(MAKE_C_IDENTIFIER "FERMIFLUX_HAS${flag}" supported)
    check_cxx_compiler_flag(${flag} ${supported})
    if(${supported})
      add_compile_options(${flag})
    endif()
  endforeach()
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -march=native -dM -E -x c++ /dev/null OUTPUT_VARIABLE macros ERROR_QUIET)
  string(MD5 instruction_set "${macros}")
endif()

if(FERMIFLUX_EMULATE_GPU)
  add_compile_definitions(FERMIFLUX_EMULATE_GPU)
endif()

if(FERMIFLUX_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  # Checks as calls, and none for scopes or virtual tables, compile several times faster.
  add_compile_options(-fno-sanitize=vptr -fno-sanitize-address-use-after-scope
                      $<$<CXX_COMPILER_ID:GNU>:--param=asan-instrumentation-with-call-threshold=0>)
  # Without this the line tables name the build folder, and ccache cannot serve another checkout.
  add_compile_options(-fdebug-prefix-map=${PROJECT_BINARY_DIR}=.)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

# The base folder lets build folders share objects. The namespace keeps apart machines that share a home
# folder, as ccache cannot tell what -march=native stands for.
find_program(FERMIFLUX_CCACHE ccache)
if(FERMIFLUX_CCACHE AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}
                                  CCACHE_NAMESPACE=fermiflux-${instruction_set} ${FERMIFLUX_CCACHE})
endif()
