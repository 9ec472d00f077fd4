cmake_minimum_required(VERSION 3.18)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, or Debug for deal.II's debug library" FORCE)
endif()

project(Silt VERSION 0.1.0 LANGUAGES CXX)

set(SILT_ARCHITECTURE native CACHE STRING "The value of -march, or empty for the compiler's default")
option(SILT_WARNINGS_AS_ERRORS "Fail on a compiler warning" OFF)
option(SILT_SANITIZERS "Build with the address and undefined-behaviour sanitizers" OFF)
option(SILT_TESTS "Build the tests (needs GoogleTest)" OFF)

find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
include(${DEAL_II_TARGET_CONFIG})
foreach(feature MPI P4EST TRILINOS MUPARSER ZLIB)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "Silt needs a deal.II that was configured with DEAL_II_WITH_${feature}=ON, "
                        "and the one in ${DEAL_II_PATH} was not.")
  endif()
endforeach()
find_package(Eigen3 3.3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(CLI11 REQUIRED)
find_package(ZLIB REQUIRED)
find_path(GMSH_INCLUDE_DIR gmsh.h)
find_library(GMSH_LIBRARY gmsh)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_FLAGS_DEBUG "-O1 -g1")
include(GNUInstallDirs)

add_subdirectory(source)
add_subdirectory(contrib)
include(contrib/cmake/install.cmake)

if(SILT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
