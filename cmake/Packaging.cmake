# `cmake --install`, and the .deb that `cpack` makes of the same files.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# The package goes under /usr whatever the prefix is, so nothing here may depend on that.
set(archive_dir lib/bursar)
set(package_dir lib/cmake/Bursar)
set(shared_dir ${CMAKE_INSTALL_DATADIR}/bursar)
set(client_headers client.h decider.h endpoint.h id_source.h reporter.h)
list(TRANSFORM client_headers PREPEND client/library/)

install(TARGETS bursar bursar-server)
install(TARGETS bursar_client bursar_messages bursar_stubs DESTINATION ${archive_dir})
install(FILES ${client_headers} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/bursar)
install(DIRECTORY ${PROJECT_BINARY_DIR}/proto/bursar/v1 DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/bursar
        FILES_MATCHING PATTERN *.h)

# As in the source tree, so that the examples find the protos and the docs find both.
install(DIRECTORY proto/bursar/v1 DESTINATION ${shared_dir}/proto/bursar)
install(DIRECTORY deploy/callers deploy/compose deploy/examples deploy/kubernetes deploy/prometheus
        DESTINATION ${shared_dir}/deploy USE_SOURCE_PERMISSIONS
        REGEX "/(node_modules|__pycache__|secrets|bursar)$" EXCLUDE)
install(DIRECTORY docs DESTINATION ${shared_dir})
install(FILES README.md DESTINATION ${shared_dir})
install(FILES deploy/systemd/bursar@.service DESTINATION lib/systemd/system)

configure_package_config_file(cmake/BursarConfig.cmake.in BursarConfig.cmake
  INSTALL_DESTINATION ${package_dir} PATH_VARS archive_dir CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(BursarConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/BursarConfig.cmake ${PROJECT_BINARY_DIR}/BursarConfigVersion.cmake
        DESTINATION ${package_dir})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME bursar)
set(CPACK_PACKAGE_CONTACT "The Bursar developers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "A gRPC service for bidding and pricing backends, its command, and a C++ client library.")
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS tzdata)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libabsl-dev, libgrpc++-dev, libprotobuf-dev")
include(CPack)
