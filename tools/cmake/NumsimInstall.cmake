# What `cmake --install` and the Debian package hold.
include(CMakePackageConfigHelpers)

set(data "${CMAKE_INSTALL_DATADIR}/numsim")
set(package "${CMAKE_INSTALL_LIBDIR}/cmake/numsim")
set(generated "${PROJECT_BINARY_DIR}/generated/numsim")

install(TARGETS numsim)
install(TARGETS numsim_library numsim_options numsim_rowgen EXPORT numsimTargets
        RUNTIME DESTINATION "${CMAKE_INSTALL_LIBEXECDIR}/numsim")
install(EXPORT numsimTargets NAMESPACE numsim:: DESTINATION "${package}")
configure_package_config_file(tools/cmake/numsimConfig.cmake.in numsimConfig.cmake INSTALL_DESTINATION "${package}")
write_basic_package_version_file(numsimConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/numsimConfig.cmake" "${PROJECT_BINARY_DIR}/numsimConfigVersion.cmake"
              tools/cmake/NumsimDependencies.cmake tools/cmake/NumsimProto.cmake DESTINATION "${package}")

# The two public headers, and what they include.
set(include "${CMAKE_INSTALL_INCLUDEDIR}/numsim")
install(FILES sim/numsim/numsim.h "${generated}/options.pb.h" "${generated}/result.pb.h"
              "${generated}/scenario.pb.h" DESTINATION "${include}")
install(FILES "${generated}/messages/common.rows.h" DESTINATION "${include}/messages")
foreach(header agent/agent_set agent/aliases agent/coordinator_handle agent/event_context agent/method
               agent/method_context agent/route agent/run_status agent/spec agent/step_parameters
               agent/certificate/certifier agent/certificate/snapshot_certifier agent/certificate/stay_rule
               agent/certificate/stop_rule
               agent/certificate/termination_check agent/detail/agent_objects agent/detail/binding agent/detail/digest_binding
               agent/detail/runtime base/math
               base/row model/certificate model/curve model/proof/rate_error model/proof/targets
               model/terms model/traits model/utility)
  cmake_path(GET header PARENT_PATH folder)
  install(FILES "src/numsim/${header}.h" DESTINATION "${include}/${folder}")
endforeach()
# The headers that version 1.0 installed under other names. See agent/aliases.h.
foreach(header backstage binding brief certifier desk jury ledger mail stage team)
  file(CONFIGURE OUTPUT "${generated}/agent/${header}.h" CONTENT "#include \"numsim/agent/method.h\"\n")
  install(FILES "${generated}/agent/${header}.h" DESTINATION "${include}/agent")
endforeach()

add_custom_command(TARGET numsim POST_BUILD COMMAND numsim schema > "${PROJECT_BINARY_DIR}/scenario.schema.json")
install(DIRECTORY configs examples proto DESTINATION "${data}")
install(FILES "${PROJECT_BINARY_DIR}/scenario.schema.json" tools/packaging/numsim.sbatch DESTINATION "${data}")
install(FILES tools/packaging/numsim.1 DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
install(FILES tools/packaging/numsim.bash RENAME numsim DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions")
install(FILES README.md DESTINATION "${CMAKE_INSTALL_DOCDIR}")
install(DIRECTORY docs DESTINATION "${CMAKE_INSTALL_DOCDIR}")
# The manual's links lead where they do in a clone.
install(FILES tools/packages.txt DESTINATION "${CMAKE_INSTALL_DOCDIR}/tools")
file(RELATIVE_PATH to_data "${CMAKE_INSTALL_FULL_DOCDIR}" "${CMAKE_INSTALL_FULL_DATADIR}/numsim")
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/doc-links")
foreach(folder configs examples proto)
  file(CREATE_LINK "${to_data}/${folder}" "${PROJECT_BINARY_DIR}/doc-links/${folder}" SYMBOLIC)
endforeach()
install(DIRECTORY "${PROJECT_BINARY_DIR}/doc-links/" DESTINATION "${CMAKE_INSTALL_DOCDIR}")

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_PACKAGE_CONTACT "The numsim project")
  set(CPACK_PACKAGE_DESCRIPTION "Flows and links are agents that exchange messages, in one process or\non a cluster, until their rates are certified optimal.")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "openmpi-bin, libopenblas0-serial, python3-numpy, python3-pandas")
  # For building against the library.
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "g++, cmake, make, libprotobuf-dev, protobuf-compiler, libabsl-dev, libyaml-dev, libpugixml-dev, libsuitesparse-dev, libzstd-dev, zlib1g-dev, libzip-dev, libutf8proc-dev, libssl-dev, libopenmpi-dev")
  include(CPack)
endif()
