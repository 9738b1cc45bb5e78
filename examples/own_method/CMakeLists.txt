cmake_minimum_required(VERSION 3.25)
project(own_method CXX)

if(NOT TARGET numsim::numsim)
  find_package(numsim 1 REQUIRED)
endif()

add_executable(damped damped.cc)
target_link_libraries(damped PRIVATE numsim::numsim)
numsim_add_protos(damped ROOT "${CMAKE_CURRENT_SOURCE_DIR}" ROWS FILES damped.proto)

add_executable(in_code in_code.cc)
target_link_libraries(in_code PRIVATE numsim::numsim)
