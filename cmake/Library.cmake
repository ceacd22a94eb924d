# libfermiflux.so, for outside projects. It exports fermiflux.hpp alone and hides what it takes from archives,
# so a caller needs none of our dependencies' headers and may have a Kokkos of its own.

add_library(fermiflux_library SHARED src/library.cpp)
add_library(Fermiflux::fermiflux ALIAS fermiflux_library)
target_compile_features(fermiflux_library PUBLIC cxx_std_17)
target_include_directories(fermiflux_library INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(fermiflux_library PRIVATE fermiflux::studies)
target_link_options(fermiflux_library PRIVATE -Wl,--exclude-libs,ALL)
set_target_properties(
  fermiflux_library
  PROPERTIES OUTPUT_NAME fermiflux
             EXPORT_NAME fermiflux
             VERSION ${PROJECT_VERSION}
             SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
             CXX_VISIBILITY_PRESET hidden
             VISIBILITY_INLINES_HIDDEN ON)

# So a folder in which the program was built is ready for cmake --install.
add_dependencies(fermiflux fermiflux_library)
