# The files that are built into the program: the report's page, and the schema with its comments.
find_file(NUMSIM_D3 d3.min.js PATHS /usr/share/nodejs/d3/dist REQUIRED)

set(page "${PROJECT_SOURCE_DIR}/sim/numsim/report/page")
set(script "${PROJECT_BINARY_DIR}/generated/page.js")
set(scripts figures widgets downloads charts playback layout network messages agent timing service compare sweep live page)
list(TRANSFORM scripts REPLACE "(.+)" "${page}/\\1.js")
add_custom_command(
  OUTPUT "${script}"
  COMMAND "${CMAKE_COMMAND}" -E cat "${page}/d3-notice.txt" "${NUMSIM_D3}" ${scripts} > "${script}"
  DEPENDS "${page}/d3-notice.txt" "${NUMSIM_D3}" ${scripts})
set_source_files_properties(sim/numsim/report/report.cc PROPERTIES
  COMPILE_DEFINITIONS "NUMSIM_PAGE_STYLE=\"${page}/style.css\";NUMSIM_PAGE_SCRIPT=\"${script}\";NUMSIM_PAGE_LAND=\"${page}/land.json\""
  OBJECT_DEPENDS "${page}/style.css;${page}/land.json;${script}")

set(descriptor "${PROJECT_BINARY_DIR}/generated/scenario.set")
add_custom_command(
  OUTPUT "${descriptor}"
  COMMAND protobuf::protoc -I "${PROJECT_SOURCE_DIR}/proto" --include_source_info
          "--descriptor_set_out=${descriptor}" numsim/scenario.proto
  DEPENDS proto/numsim/scenario.proto
  VERBATIM)
set_source_files_properties(src/numsim/formats/scenario/schema.cc PROPERTIES
  COMPILE_DEFINITIONS "NUMSIM_SCENARIO_DESCRIPTOR=\"${descriptor}\""
  OBJECT_DEPENDS "${descriptor}")
