# The Debian package, which ci/package.sh makes with CPack.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME fermiflux)
set(CPACK_PACKAGE_CONTACT "The Fermiflux developers")
set(CPACK_STRIP_FILES ON)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Fermiflux computes charge and heat transport in devices, from the ballistic
through the hydrodynamic to the diffusive regime. This package holds the
program, its Python package and C++ library, the examples and the manual.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# OpenBLAS with threads of its own would compete with ours.
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libopenblas0-serial, python3 (>= 3.11), python3-h5py, python3-matplotlib, python3-numpy, python3-tomli-w")
# The program loads these itself, so dpkg-shlibdeps does not see them.
set(mumps_packages "")
foreach(library IN LISTS mumps_loaded_on_demand)
  execute_process(COMMAND dpkg-query -S ${library} OUTPUT_VARIABLE owner ERROR_QUIET)
  string(REGEX MATCH "^[^:]+" owner "${owner}")
  list(APPEND mumps_packages ${owner})
endforeach()
list(REMOVE_DUPLICATES mumps_packages)
list(JOIN mumps_packages ", " mumps_packages)
if(mumps_packages)
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", ${mumps_packages}")
endif()
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS python3-scipy) # For fits.
if(FERMIFLUX_MPI)
  string(APPEND CPACK_DEBIAN_PACKAGE_RECOMMENDS ", openmpi-bin")
endif()
# For layouts. What a release lacks of these, and gdstk, comes from pip.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "gmsh, python3-ezdxf (>= 1.1), python3-shapely (>= 2), python3-svgelements (>= 1.9), python3-venv")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/debian/prerm ${CMAKE_CURRENT_LIST_DIR}/debian/postinst)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

include(CPack)
