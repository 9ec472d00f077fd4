# The programs that benchmark.py builds. The scalar ones have their own kernels, with one cell in a batch.
foreach(name operator library)
  add_executable(${name}_simd EXCLUDE_FROM_ALL silt_benchmark/${name}.cc)
  add_executable(${name}_scalar EXCLUDE_FROM_ALL silt_benchmark/${name}.cc
    ../source/fe/batch_geometry.cc ../source/fe/line_matrix.cc ../source/flow/uncut_operator.cc)
  target_compile_definitions(${name}_scalar PRIVATE SILT_WITHOUT_SIMD)
  target_compile_options(${name}_scalar PRIVATE -fno-tree-vectorize)
  set_target_properties(${name}_scalar PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  foreach(program ${name}_simd ${name}_scalar)
    target_link_libraries(${program} PRIVATE silt_library)
    target_compile_options(${program} PRIVATE "SHELL:-include ${PROJECT_SOURCE_DIR}/include/silt/base/simd.h")
  endforeach()
endforeach()
target_sources(library_scalar PRIVATE ../source/fe/scalar_operator.cc ../source/solvers/degree_transfer.cc)

# These are built against an installed Silt. They are listed here for clang-tidy.
add_library(outside_code OBJECT EXCLUDE_FROM_ALL
  plugin/angular_grains.cc plugin/sweep.cc ../tests/plugin/other_kinds.cc
  ../tests/plugin/release_0_1_0.cc)
target_link_libraries(outside_code PRIVATE silt_settings)
