cmake_minimum_required(VERSION 3.22)
project(Bursar VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Learns which action pays, and keeps the budget while it learns")

option(BURSAR_TESTS "Build the tests" OFF)
option(BURSAR_FUZZ "Link the fuzzers with libFuzzer; needs Clang" OFF)
option(BURSAR_MIMALLOC "Give the programs the mimalloc allocator; off for sanitizers" ON)
option(BURSAR_STATIC_GRPC "Link gRPC and Protobuf into the server, which is faster" ON)
option(BURSAR_WERROR "Treat compiler warnings as errors" OFF)
# Nearly all of the compiler's time goes to the libraries' headers. It can also inline more this way.
option(CMAKE_UNITY_BUILD "Compile the sources of each target as one unit" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# Most loops here run three or four times, so -O3 only slows the build. The long ones ask for vectors.
string(REPLACE -O3 -O2 CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # With a base directory, checkouts in different places share their cached objects.
  set(CMAKE_CXX_COMPILER_LAUNCHER
      ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${CCACHE})
endif()

include(cmake/Dependencies.cmake)

# What all code of the project's own is compiled with.
add_library(bursar_options INTERFACE)
target_include_directories(bursar_options INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_options(bursar_options INTERFACE -Wall -Wextra $<$<BOOL:${BURSAR_WERROR}>:-Werror>)

# What lets the compiler vectorise the learner's loops. NaN and rounding keep their meaning.
add_library(bursar_vector_options INTERFACE)
target_compile_options(bursar_vector_options INTERFACE -fopenmp-simd -fno-math-errno -fno-trapping-math)
# Clang warns of each loop that a sanitizer keeps it from vectorising.
target_compile_options(bursar_vector_options INTERFACE $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)

# bursar_library(<name> SOURCES ... [PUBLIC <libraries>] [PRIVATE <libraries>])
function(bursar_library name)
  cmake_parse_arguments(ARG "" "" "SOURCES;PUBLIC;PRIVATE" ${ARGN})
  add_library(bursar_${name} STATIC ${ARG_SOURCES})
  target_link_libraries(bursar_${name} PUBLIC ${ARG_PUBLIC} PRIVATE bursar_options ${ARG_PRIVATE})
endfunction()

add_subdirectory(proto)
add_subdirectory(server)
add_subdirectory(client)
include(cmake/Packaging.cmake)
if(BURSAR_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
