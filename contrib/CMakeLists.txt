# The programs that benchmark.py builds. The second has its own operator, with one cell in a batch.
add_executable(operator_simd EXCLUDE_FROM_ALL silt_benchmark/operator.cc)
add_executable(operator_scalar EXCLUDE_FROM_ALL silt_benchmark/operator.cc
  ../source/fe/batch_geometry.cc ../source/fe/line_matrix.cc ../source/flow/uncut_operator.cc)
target_compile_definitions(operator_scalar PRIVATE SILT_WITHOUT_SIMD)
target_compile_options(operator_scalar PRIVATE -fno-tree-vectorize)
set_target_properties(operator_scalar PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
foreach(program operator_simd operator_scalar)
  target_link_libraries(${program} PRIVATE silt_library)
  target_compile_options(${program} PRIVATE "SHELL:-include ${PROJECT_SOURCE_DIR}/include/silt/base/simd.h")
endforeach()

# These are built against an installed Silt. They are listed here for clang-tidy.
add_library(outside_code OBJECT EXCLUDE_FROM_ALL
  plugin/angular_grains.cc plugin/sweep.cc ../tests/plugin/other_kinds.cc
  ../tests/plugin/release_0_1_0.cc)
target_link_libraries(outside_code PRIVATE silt_settings)
