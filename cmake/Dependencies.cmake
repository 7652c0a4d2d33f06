# Finds the libraries, and wraps those that are linked in more than one way.
find_package(absl REQUIRED)
find_package(CLI11 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(nlohmann_json REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(Protobuf REQUIRED)
find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)
find_package(utf8cpp REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(grpc REQUIRED IMPORTED_TARGET grpc++)
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET cpp-httplib)
pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET prometheus-cpp-core)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)
find_library(RE2 re2 REQUIRED)
find_path(PROTOZERO protozero/pbf_reader.hpp REQUIRED)

add_library(bursar_protozero INTERFACE)
target_include_directories(bursar_protozero SYSTEM INTERFACE ${PROTOZERO})

# gRPC and Protobuf allocate many times for each call.
add_library(bursar_allocator INTERFACE)
if(BURSAR_MIMALLOC)
  find_library(MIMALLOC mimalloc REQUIRED)
  target_link_libraries(bursar_allocator INTERFACE ${MIMALLOC})
endif()

# As shared libraries, those two spend an eighth of a call on finding their own functions and
# thread-local variables. So a program with the property BURSAR_STATIC_GRPC gets their archives.
foreach(name grpc++_reflection grpc++ grpc upb address_sorting gpr protobuf)
  find_library(ARCHIVE_OF_${name} lib${name}.a)
  if(BURSAR_STATIC_GRPC AND NOT ARCHIVE_OF_${name})
    message(STATUS "There is no lib${name}.a, so the server links gRPC's shared libraries")
    set(BURSAR_STATIC_GRPC OFF)
  endif()
  list(APPEND grpc_archives ${ARCHIVE_OF_${name}})
endforeach()
set(static "$<BOOL:$<TARGET_PROPERTY:BURSAR_STATIC_GRPC>>")

add_library(bursar_protobuf INTERFACE)
target_link_libraries(bursar_protobuf INTERFACE "$<IF:${static},${ARCHIVE_OF_protobuf},protobuf::libprotobuf>")
target_include_directories(bursar_protobuf SYSTEM INTERFACE ${Protobuf_INCLUDE_DIRS})

set(grpc_needs ${grpc_LINK_LIBRARIES})
list(FILTER grpc_needs EXCLUDE REGEX "/lib(grpc|gpr|upb|address_sorting)[^/]*$")
add_library(bursar_grpc INTERFACE)
target_link_libraries(bursar_grpc INTERFACE
  "$<${static}:${grpc_archives};${grpc_needs}>" "$<$<NOT:${static}>:PkgConfig::grpc;${GRPC_REFLECTION}>")
target_include_directories(bursar_grpc SYSTEM INTERFACE ${grpc_INCLUDE_DIRS})
