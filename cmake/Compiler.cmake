# Compiler flags for the project's own targets. None of them reaches a project that links Fermiflux.

include(CheckCXXCompilerFlag)

# The vector types never cross a library boundary, so the notes on their ABI (-Wpsabi) do not matter.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-psabi -fno-math-errno)
if(FERMIFLUX_WERROR)
  add_compile_options(-Werror)
endif()

if(FERMIFLUX_NATIVE)
  foreach(flag -march=native -mprefer-vector-width=512)
    string(MAKE_C_IDENTIFIER "FERMIFLUX_HAS${flag}" supported)
    check_cxx_compiler_flag(${flag} ${supported})
    if(${supported})
      add_compile_options(${flag})
    endif()
  endforeach()
endif()

if(FERMIFLUX_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

find_program(FERMIFLUX_CCACHE ccache)
if(FERMIFLUX_CCACHE AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${FERMIFLUX_CCACHE})
endif()
