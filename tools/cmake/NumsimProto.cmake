# numsim_add_protos(TARGET ROOT DIR [ROWS] FILES file...)
#
# Compiles .proto files, named relative to ROOT, into TARGET. With ROWS, each message is a batch of
# packed columns, and STEM.rows.h declares a struct for one of its rows.
function(numsim_add_protos target)
  cmake_parse_arguments(ARG "ROWS" "ROOT" "FILES" ${ARGN})
  set(out "${CMAKE_CURRENT_BINARY_DIR}/generated")
  get_target_property(numsim_protos numsim::rowgen NUMSIM_PROTO_DIR)
  foreach(file IN LISTS ARG_FILES)
    string(REGEX REPLACE "\\.proto$" "" stem "${out}/${file}")
    cmake_path(GET stem PARENT_PATH folder)
    file(MAKE_DIRECTORY "${folder}")
    set(protoc protobuf::protoc -I "${ARG_ROOT}" -I "${numsim_protos}" "--cpp_out=${out}")
    if(ARG_ROWS)
      add_custom_command(
        OUTPUT "${stem}.pb.cc" "${stem}.pb.h" "${stem}.rows.cc" "${stem}.rows.h"
        COMMAND ${protoc} "--descriptor_set_out=${stem}.set" "${ARG_ROOT}/${file}"
        COMMAND numsim::rowgen "${stem}.set" "${stem}"
        DEPENDS "${ARG_ROOT}/${file}" numsim::rowgen
        VERBATIM)
      target_sources(${target} PRIVATE "${stem}.rows.cc" "${stem}.rows.h")
    else()
      add_custom_command(
        OUTPUT "${stem}.pb.cc" "${stem}.pb.h"
        COMMAND ${protoc} "${ARG_ROOT}/${file}"
        DEPENDS "${ARG_ROOT}/${file}"
        VERBATIM)
    endif()
    target_sources(${target} PRIVATE "${stem}.pb.cc" "${stem}.pb.h")
    set_source_files_properties("${stem}.pb.cc" PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
  endforeach()
  target_include_directories(${target} SYSTEM PUBLIC "$<BUILD_INTERFACE:${out}>")
endfunction()
