cmake_minimum_required(VERSION 3.25)
project(numsim VERSION 1.2.0 LANGUAGES CXX
        DESCRIPTION "Distributed simulator for network utility maximization")

option(NUMSIM_TESTS "Build the tests" OFF)
option(NUMSIM_BENCH "Build the benchmarks, which need SimGrid and Ipopt" OFF)
option(NUMSIM_FUZZ "Build the libFuzzer targets, which need Clang" OFF)
option(NUMSIM_MPI "Build the MPI transport if MPI is found" ON)
option(NUMSIM_PYTHON "Build the Python module if Python and pybind11 are found" ${PROJECT_IS_TOP_LEVEL})
option(NUMSIM_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
# The Python module holds the library too.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
include(tools/cmake/NumsimDependencies.cmake)
include(tools/cmake/NumsimProto.cmake)

add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>
                    $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized> $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict> -fno-math-errno
                    -fno-semantic-interposition -fvisibility-inlines-hidden
                    "-ffile-prefix-map=${PROJECT_SOURCE_DIR}/="
                    $<$<BOOL:${NUMSIM_WERROR}>:-Werror>)

# The generator of message rows. It needs only the schema's options.
add_executable(numsim_rowgen tools/rowgen/rowgen.cc)
add_executable(numsim::rowgen ALIAS numsim_rowgen)
set_target_properties(numsim_rowgen PROPERTIES
                      EXPORT_NAME rowgen NUMSIM_PROTO_DIR "${PROJECT_SOURCE_DIR}/proto")
add_library(numsim_options STATIC)
numsim_add_protos(numsim_options ROOT "${PROJECT_SOURCE_DIR}/proto" FILES numsim/options.proto)
target_link_libraries(numsim_options PUBLIC protobuf::libprotobuf)
target_link_libraries(numsim_rowgen PRIVATE numsim_options absl::strings)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cc sim/*.cc)
add_library(numsim_library STATIC ${sources})
add_library(numsim::numsim ALIAS numsim_library)
set_target_properties(numsim_library PROPERTIES OUTPUT_NAME numsim EXPORT_NAME numsim)
file(GLOB messages CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}/proto" proto/numsim/messages/*.proto)
numsim_add_protos(numsim_library ROOT "${PROJECT_SOURCE_DIR}/proto" ROWS FILES ${messages})
numsim_add_protos(numsim_library ROOT "${PROJECT_SOURCE_DIR}/proto" FILES
                  numsim/control.proto numsim/digest.proto numsim/result.proto numsim/scenario.proto numsim/trace.proto)
target_include_directories(numsim_library PUBLIC
  "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>"
  "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/sim>"
  "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_compile_features(numsim_library PUBLIC cxx_std_20)
# A fused multiply-add would give other bits on other processors.
target_compile_options(numsim_library PUBLIC -ffp-contract=off)
target_compile_definitions(numsim_library PRIVATE "NUMSIM_VERSION=\"${PROJECT_VERSION}\"")
target_link_libraries(numsim_library
  PUBLIC numsim_options absl::statusor absl::strings absl::inlined_vector absl::function_ref
  PRIVATE absl::flat_hash_map absl::flat_hash_set absl::str_format absl::time absl::cleanup
          Threads::Threads ${NUMSIM_SYSTEM_LIBRARIES})
target_include_directories(numsim_library SYSTEM PRIVATE "${NUMSIM_CHOLMOD_INCLUDE}")
if(TARGET MPI::MPI_CXX)
  target_link_libraries(numsim_library PRIVATE MPI::MPI_CXX)
  set_source_files_properties(sim/numsim/transport/mpi.cc PROPERTIES COMPILE_DEFINITIONS NUMSIM_HAS_MPI)
endif()
include(tools/cmake/NumsimEmbedded.cmake)

# Compiling each folder as one unit halves the time of a first build, most of which goes on headers.
# The small folders within agent/, engine/, newton/ and study/ go together.
set_target_properties(numsim_library PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
get_target_property(sources numsim_library SOURCES)
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  string(REGEX REPLACE "/numsim/(agent|engine|methods/newton|study)/.*" "/\\1" folder "${folder}")
  cmake_path(GET folder FILENAME group)
  # Where no round and no large input passes, less optimisation costs nothing.
  if(source MATCHES "/arguments\\.cc$")
    set_source_files_properties("${source}" PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
  elseif(source MATCHES "\\.cc$" AND NOT source MATCHES "\\.pb\\.cc$")
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP "${group}")
  endif()
endforeach()

add_executable(numsim tools/cli/main.cc)
target_link_libraries(numsim PRIVATE numsim::numsim)

add_custom_target(numsim_products DEPENDS numsim)
if(NUMSIM_PYTHON)
  add_subdirectory(tools/python)
endif()

include(tools/cmake/NumsimInstall.cmake)
if(NUMSIM_TESTS OR NUMSIM_FUZZ)
  enable_testing()
  add_subdirectory(tests)
endif()
if(NUMSIM_TESTS OR NUMSIM_BENCH)
  add_subdirectory(tools/benchmarks)
endif()
