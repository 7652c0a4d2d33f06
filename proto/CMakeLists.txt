find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)
set(CMAKE_UNITY_BUILD OFF) # Generated sources all use the same private names.

set(protos
    bursar/storage/v1/books.proto
    bursar/storage/v1/checkpoint.proto
    bursar/storage/v1/fleet.proto
    bursar/storage/v1/keys.proto
    bursar/storage/v1/learner.proto
    bursar/storage/v1/round_clock.proto
    bursar/v1/bursar.proto
    bursar/v1/config.proto
    bursar/v1/decision_log.proto
    bursar/v1/status.proto)
list(TRANSFORM protos REPLACE "\\.proto$" ".pb.cc" OUTPUT_VARIABLE message_sources)
list(TRANSFORM protos REPLACE "\\.proto$" ".pb.h" OUTPUT_VARIABLE message_headers)

add_custom_command(
  OUTPUT ${message_sources} ${message_headers}
  COMMAND protobuf::protoc -I. --cpp_out=${CMAKE_CURRENT_BINARY_DIR} ${protos}
  DEPENDS ${protos}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
add_custom_command(
  OUTPUT bursar/v1/bursar.grpc.pb.cc bursar/v1/bursar.grpc.pb.h
  COMMAND protobuf::protoc -I. --grpc_out=${CMAKE_CURRENT_BINARY_DIR}
          --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN} bursar/v1/bursar.proto
  DEPENDS bursar/v1/bursar.proto
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})

# The messages stand apart from the stubs, so that the core does not depend on gRPC.
add_library(bursar_messages STATIC ${message_sources})
target_include_directories(bursar_messages SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(bursar_messages PUBLIC bursar_protobuf)

add_library(bursar_stubs STATIC bursar/v1/bursar.grpc.pb.cc)
target_link_libraries(bursar_stubs PUBLIC bursar_messages bursar_grpc)

# What replicas say to etcd and to each other.
set(etcd bursar/fleet/v1/etcd)
set(peer bursar/fleet/v1/peer)
add_custom_command(
  OUTPUT ${etcd}.pb.cc ${etcd}.pb.h ${peer}.pb.cc ${peer}.pb.h ${peer}.grpc.pb.cc ${peer}.grpc.pb.h
  COMMAND protobuf::protoc -I. --cpp_out=${CMAKE_CURRENT_BINARY_DIR} ${etcd}.proto ${peer}.proto
  COMMAND protobuf::protoc -I. --grpc_out=${CMAKE_CURRENT_BINARY_DIR}
          --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN} ${peer}.proto
  DEPENDS ${etcd}.proto ${peer}.proto
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
add_library(bursar_fleet_stubs STATIC ${etcd}.pb.cc ${peer}.pb.cc ${peer}.grpc.pb.cc)
target_link_libraries(bursar_fleet_stubs PUBLIC bursar_stubs)

# gRPC's standard health service, from the grpc-proto package.
set(health grpc/health/v1/health)
find_path(GRPC_PROTO_DIR ${health}.proto PATH_SUFFIXES share/grpc-proto REQUIRED)
add_custom_command(
  OUTPUT ${health}.pb.cc ${health}.pb.h ${health}.grpc.pb.cc ${health}.grpc.pb.h
  COMMAND protobuf::protoc -I${GRPC_PROTO_DIR} --cpp_out=. --grpc_out=.
          --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN} ${health}.proto)
add_library(bursar_health_stubs STATIC ${health}.pb.cc ${health}.grpc.pb.cc)
target_link_libraries(bursar_health_stubs PUBLIC bursar_messages bursar_grpc)
