# What cmake --install copies. No installed file names the prefix, so the tree can be moved.

# Libraries from Spack or a module are then found without LD_LIBRARY_PATH.
set_property(TARGET fermiflux PROPERTY INSTALL_RPATH_USE_LINK_PATH ON)

if(SKBUILD) # pip is building a wheel, and adds the Python package itself.
  install(TARGETS fermiflux DESTINATION fermiflux/bin)
  return()
endif()

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
set(FERMIFLUX_INSTALL_PYTHONDIR lib/python3/dist-packages
    CACHE STRING "Where the Python package is installed, relative to the prefix")

# fermiflux_install_link(LINK TARGET): a relative symbolic link between two paths under the prefix.
function(fermiflux_install_link link target)
  cmake_path(GET link FILENAME name)
  cmake_path(GET link PARENT_PATH folder)
  cmake_path(ABSOLUTE_PATH target BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX})
  cmake_path(ABSOLUTE_PATH folder BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE full_folder)
  cmake_path(RELATIVE_PATH target BASE_DIRECTORY ${full_folder})
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/links)
  file(CREATE_LINK ${target} ${PROJECT_BINARY_DIR}/links/${name} SYMBOLIC)
  install(FILES ${PROJECT_BINARY_DIR}/links/${name} DESTINATION ${folder})
endfunction()

set(leftovers PATTERN *.out EXCLUDE PATTERN __pycache__ EXCLUDE)
set(data_folder ${CMAKE_INSTALL_DATADIR}/fermiflux)
set(manual_folder ${CMAKE_INSTALL_DATAROOTDIR}/doc/fermiflux)

install(TARGETS fermiflux)
install(DIRECTORY inputs DESTINATION ${data_folder} ${leftovers})
install(DIRECTORY docs DESTINATION ${manual_folder})
install(FILES README.md LICENSE DESTINATION ${manual_folder})
fermiflux_install_link(${manual_folder}/inputs ${data_folder}/inputs) # The manual links to them.

install(DIRECTORY src/python/fermiflux DESTINATION ${FERMIFLUX_INSTALL_PYTHONDIR} ${leftovers})
fermiflux_install_link(${FERMIFLUX_INSTALL_PYTHONDIR}/fermiflux/bin/fermiflux ${CMAKE_INSTALL_BINDIR}/fermiflux)

if(FERMIFLUX_LIBRARY)
  set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Fermiflux)
  set_property(TARGET fermiflux_library PROPERTY INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS fermiflux_library EXPORT Fermiflux INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(FILES include/fermiflux/fermiflux.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/fermiflux)
  install(EXPORT Fermiflux NAMESPACE Fermiflux:: FILE FermifluxTargets.cmake DESTINATION ${package_folder})
  write_basic_package_version_file(package/FermifluxConfigVersion.cmake COMPATIBILITY SameMinorVersion)
  install(FILES cmake/FermifluxConfig.cmake ${PROJECT_BINARY_DIR}/package/FermifluxConfigVersion.cmake
          DESTINATION ${package_folder})
endif()
