# Read by find_package(Fermiflux). Defines Fermiflux::fermiflux, which needs no other package.

include("${CMAKE_CURRENT_LIST_DIR}/FermifluxTargets.cmake")
