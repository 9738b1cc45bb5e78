# Without NUMSIM_FUZZ the targets only compile, so that the linters see them.
file(GLOB targets CONFIGURE_DEPENDS fuzz/*.cc)
add_custom_target(fuzzers)
foreach(source IN LISTS targets)
  cmake_path(GET source STEM target)
  if(NUMSIM_FUZZ)
    add_executable(fuzz_${target} "${source}")
    target_link_options(fuzz_${target} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz_${target} OBJECT "${source}")
    target_compile_options(fuzz_${target} PRIVATE -O0)
  endif()
  target_link_libraries(fuzz_${target} PRIVATE numsim::numsim)
  add_dependencies(fuzzers fuzz_${target})
endforeach()
if(NOT NUMSIM_TESTS)
  return()
endif()

find_package(GTest REQUIRED)
include(GoogleTest)
file(GLOB units CONFIGURE_DEPENDS */*_test.cc)
add_executable(numsim_tests ${units})
set_target_properties(numsim_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(numsim_tests PRIVATE -O0)
target_compile_definitions(numsim_tests PRIVATE "NUMSIM_SAMPLES=\"${CMAKE_CURRENT_SOURCE_DIR}/samples\"")
target_include_directories(numsim_tests PRIVATE .)
target_link_libraries(numsim_tests PRIVATE numsim::numsim GTest::gmock GTest::gtest_main)
gtest_discover_tests(numsim_tests DISCOVERY_MODE PRE_TEST)

add_subdirectory("${PROJECT_SOURCE_DIR}/examples/own_method" own_method)

file(GLOB scripts CONFIGURE_DEPENDS e2e/test_*.py)
foreach(script IN LISTS scripts)
  cmake_path(GET script STEM name)
  add_test(NAME e2e.${name} COMMAND /usr/bin/python3 -B -m unittest -v ${name}
           WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/e2e")
  set_tests_properties(e2e.${name} PROPERTIES TIMEOUT 900 ENVIRONMENT "NUMSIM_BUILD=${PROJECT_BINARY_DIR}"
                       SKIP_REGULAR_EXPRESSION "Ran 0 tests.*skipped")
endforeach()
# These build against the library, or are too large to run instrumented.
set_tests_properties(e2e.test_install e2e.test_papers e2e.test_scale e2e.test_python e2e.test_python_agents
                     e2e.test_python_arrays e2e.test_python_manners PROPERTIES LABELS unsanitised)
