find_package(GTest REQUIRED)

# The tests read fields as silt-report does, with NumPy. Debian's Python need not be the first on the PATH.
find_package(Python3 REQUIRED COMPONENTS Interpreter)
execute_process(COMMAND ${Python3_EXECUTABLE} -c "import numpy" RESULT_VARIABLE lacks_numpy ERROR_QUIET)
if(lacks_numpy AND EXISTS /usr/bin/python3)
  set(Python3_EXECUTABLE /usr/bin/python3)
endif()

# One program for all tests of the library, because each costs a link against deal.II.
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *.cc)
list(FILTER test_sources EXCLUDE REGEX "/tests/plugin/")
add_executable(silt_tests ${test_sources})
target_include_directories(silt_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(silt_tests PRIVATE SILT_DECKS="${PROJECT_SOURCE_DIR}/prm")
target_link_libraries(silt_tests PRIVATE silt_library GTest::gtest)
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set_target_properties(silt_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 4)
endif()
target_precompile_headers(silt_tests PRIVATE
  ${PROJECT_SOURCE_DIR}/include/silt/base/simd.h <deal.II/distributed/tria.h> <Eigen/Core> <gtest/gtest.h>)

# Open MPI wants to be asked before it runs as root or on more ranks than cores.
set(environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none
  SILT=$<TARGET_FILE:silt> SILT_TESTS=$<TARGET_FILE:silt_tests> MPIEXEC=${DEAL_II_MPIEXEC}
  CMAKE=${CMAKE_COMMAND} PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=${PROJECT_SOURCE_DIR}/contrib)
set(timeout 900)
if(SILT_SANITIZERS OR CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(timeout 3600)
endif()
if(SILT_SANITIZERS)
  # MPI and Trilinos keep memory until the process ends. New memory is filled with NaN.
  set(options detect_leaks=0 allocator_may_return_null=1 malloc_fill_byte=255
    max_malloc_fill_size=1000000000)
  list(JOIN options : options)
  list(APPEND environment ASAN_OPTIONS=${options} UBSAN_OPTIONS=print_stacktrace=1)
endif()

function(silt_test name)
  cmake_parse_arguments(PARSE_ARGV 1 test "" "RANKS" "COMMAND")
  add_test(NAME ${name} COMMAND ${test_COMMAND} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT ${timeout})
  if(test_RANKS)
    set_tests_properties(${name} PROPERTIES PROCESSORS ${test_RANKS})
  endif()
endfunction()

# Each suite of GoogleTest is one test of CTest. Those whose names begin with Parallel run on three ranks too.
foreach(source ${test_sources})
  file(STRINGS ${source} lines REGEX "^TEST\\(")
  list(TRANSFORM lines REPLACE "^TEST\\(([A-Za-z]+),.*" "\\1")
  list(REMOVE_DUPLICATES lines)
  foreach(suite ${lines})
    silt_test(${suite} COMMAND silt_tests --gtest_filter=${suite}.*)
    if(suite MATCHES "^Parallel")
      silt_test(${suite}.3 RANKS 3
        COMMAND ${DEAL_II_MPIEXEC} -n 3 $<TARGET_FILE:silt_tests> --gtest_filter=${suite}.*)
    endif()
  endforeach()
endforeach()
get_property(unit_tests DIRECTORY PROPERTY TESTS)
# This one tests deal.II's own code, which takes minutes with its assertions.
list(REMOVE_ITEM unit_tests Generators)
set_tests_properties(${unit_tests} PROPERTIES LABELS unit)

# So is each class of the Python files, which run the program as a user does. The long validation
# runs have a label of that name.
file(GLOB scripts CONFIGURE_DEPENDS simulation/test_*.py)
foreach(script ${scripts})
  get_filename_component(module ${script} NAME_WE)
  file(STRINGS ${script} lines REGEX "^class .*Case\\)")
  list(TRANSFORM lines REPLACE "^class ([A-Za-z0-9]+).*" "\\1")
  foreach(class ${lines})
    silt_test(${class} COMMAND ${Python3_EXECUTABLE} -m unittest -v simulation.${module}.${class})
    # These run on several ranks, which wait for each other whenever one of them has no core.
    if(class MATCHES "^(BodyFrame|Conservation|LatticeRanks|MeshFiles|MixedMethods|SharedOutput|PointMomentum|SettlingEnvelopes|Crowds|Cycles|Invariance|Insertions|OtherRanks|ShapesInContact|Suspensions|MeanVelocity|SuspensionMeasures|Tumbling)$")
      set_tests_properties(${class} PROPERTIES PROCESSORS 3)
    endif()
    if(module STREQUAL "test_long_validation")
      set_tests_properties(${class} PROPERTIES LABELS validation TIMEOUT 7200)
    endif()
  endforeach()
endforeach()

# The emulated processor lacks AVX, and has no room for the sanitizers' shadow memory.
execute_process(COMMAND ${CMAKE_CXX_COMPILER} -march=${SILT_ARCHITECTURE} -dM -E -x c++ /dev/null
  OUTPUT_VARIABLE macros ERROR_QUIET)
if(SILT_SANITIZERS OR NOT macros MATCHES "__AVX__")
  set_tests_properties(OldProcessor PROPERTIES DISABLED ON)
endif()

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${scripts} ${test_sources})
