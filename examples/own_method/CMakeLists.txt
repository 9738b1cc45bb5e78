cmake_minimum_required(VERSION 3.25)
project(own_method CXX)

# The agents' steps are compiled here, so timings compare only in an optimised build.
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
if(NOT TARGET numsim::numsim)
  find_package(numsim 1 REQUIRED)
endif()

foreach(method damped coordinated)
  add_executable(${method} ${method}.cc)
  target_link_libraries(${method} PRIVATE numsim::numsim)
  numsim_add_protos(${method} ROOT "${CMAKE_CURRENT_SOURCE_DIR}" ROWS FILES ${method}.proto)
endforeach()

foreach(program quiet in_code)
  add_executable(${program} ${program}.cc)
  target_link_libraries(${program} PRIVATE numsim::numsim)
endforeach()
