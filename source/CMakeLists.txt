# deal.II's own flags are left out: they carry -g, which doubles the time of a build.
if(CMAKE_BUILD_TYPE STREQUAL "Debug" AND DEAL_II_BUILD_TYPE MATCHES "Debug")
  set(flavour DEBUG)
else()
  set(flavour RELEASE)
endif()

# What all code that includes Silt's headers must agree on.
add_library(silt_settings INTERFACE)
target_include_directories(silt_settings INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_include_directories(silt_settings SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
target_compile_features(silt_settings INTERFACE cxx_std_17)
target_compile_definitions(silt_settings INTERFACE
  ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${flavour}})
target_link_libraries(silt_settings INTERFACE ${DEAL_II_TARGET_${flavour}} Eigen3::Eigen fmt::fmt)
target_compile_options(silt_settings INTERFACE
  $<$<BOOL:${SILT_ARCHITECTURE}>:-march=${SILT_ARCHITECTURE}>)

set(own_options -Wall -Wextra -Wpedantic -Wshadow=local -fno-math-errno -fno-semantic-interposition
  $<$<BOOL:${SILT_WARNINGS_AS_ERRORS}>:-Werror>
  # GCC 12 raises these inside its own AVX-512 intrinsics. clang-tidy still looks for them.
  $<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized> $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
foreach(option ${own_options})
  target_compile_options(silt_settings INTERFACE $<BUILD_INTERFACE:${option}>)
endforeach()

if(SILT_SANITIZERS)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize=vptr -fno-sanitize-recover=all)
  target_compile_options(silt_settings INTERFACE ${sanitizers} -D_GLIBCXX_ASSERTIONS)
  target_link_options(silt_settings INTERFACE ${sanitizers})
endif()

# GNU ld takes ten times as long over deal.II's libraries.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=gold has_gold)
if(has_gold)
  target_link_options(silt_settings INTERFACE $<BUILD_INTERFACE:-fuse-ld=gold>)
endif()

# simd.h must be the first header of every file. Here the precompiled headers see to that.
set(simd_header ${PROJECT_SOURCE_DIR}/include/silt/base/simd.h)
target_compile_options(silt_settings INTERFACE "$<INSTALL_INTERFACE:SHELL:-include silt/base/simd.h>")
if(CMAKE_DISABLE_PRECOMPILE_HEADERS)
  target_compile_options(silt_settings INTERFACE "$<BUILD_INTERFACE:SHELL:-include ${simd_header}>")
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS */*.cc)
add_library(silt_library SHARED ${sources})
set_target_properties(silt_library PROPERTIES OUTPUT_NAME silt SOVERSION ${PROJECT_VERSION})
target_link_libraries(silt_library PUBLIC silt_settings PRIVATE ZLIB::ZLIB ${CMAKE_DL_LIBS})
if(GMSH_INCLUDE_DIR AND GMSH_LIBRARY)
  target_compile_definitions(silt_library PRIVATE SILT_WITH_GMSH)
  target_include_directories(silt_library SYSTEM PRIVATE ${GMSH_INCLUDE_DIR})
  target_link_libraries(silt_library PRIVATE ${GMSH_LIBRARY})
else()
  message(WARNING "Gmsh's library was not found, so Silt will not read .msh files. Debian has it "
                  "in libgmsh-dev. For another one, set CMAKE_PREFIX_PATH.")
endif()

# Most of a file's time goes into the same few templates, so those of a folder are compiled in eights.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set_target_properties(silt_library PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(source ${sources})
    string(REGEX REPLACE "^.*/source/([a-z]+).*$" "\\1" folder ${source})
    math(EXPR n_in_${folder} "${n_in_${folder}} + 1")
    math(EXPR group "(${n_in_${folder}} - 1) / 8")
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder}_${group})
  endforeach()
endif()
target_precompile_headers(silt_library PRIVATE
  ${simd_header}
  <deal.II/base/bounding_box.h>
  <deal.II/base/quadrature_lib.h>
  <deal.II/distributed/tria.h>
  <deal.II/dofs/dof_accessor.h>
  <deal.II/dofs/dof_handler.h>
  <deal.II/fe/fe_q.h>
  <deal.II/fe/mapping_q.h>
  <deal.II/lac/affine_constraints.h>
  <deal.II/lac/la_parallel_block_vector.h>
  <Eigen/Dense>
  <fmt/format.h>
  <filesystem>)

# The library's calls to itself need no lookup.
target_link_options(silt_library PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:-Bsymbolic-functions>)

add_executable(silt main.cc processor_check.cc)
target_link_libraries(silt PRIVATE silt_library CLI11::CLI11)
target_compile_definitions(silt PRIVATE
  SILT_VERSION="${PROJECT_VERSION}" SILT_ARCHITECTURE="${SILT_ARCHITECTURE}")
set_target_properties(silt PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/contrib/silt-report ${PROJECT_BINARY_DIR}/silt-report SYMBOLIC)
