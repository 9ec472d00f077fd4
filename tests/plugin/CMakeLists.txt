# Built against an installed Silt, by the test class Installed.
cmake_minimum_required(VERSION 3.18)
project(SiltPluginTest CXX)
find_package(Silt REQUIRED)

add_library(other_kinds MODULE other_kinds.cc)
target_link_libraries(other_kinds Silt::silt)
add_library(first_release OBJECT release_0_1_0.cc)
target_link_libraries(first_release Silt::silt)
add_subdirectory(../../contrib/plugin example)
