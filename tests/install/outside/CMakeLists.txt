# A project that knows Fermiflux only as an installed package.
cmake_minimum_required(VERSION 3.22)
project(Outside LANGUAGES CXX)

find_package(Fermiflux REQUIRED)
add_executable(outside outside.cpp)
target_link_libraries(outside PRIVATE Fermiflux::fermiflux)
