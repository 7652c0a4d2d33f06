cmake_minimum_required(VERSION 3.22)
project(Bidder LANGUAGES CXX)

find_package(Bursar REQUIRED)
add_executable(bidder bidder.cc)
target_link_libraries(bidder PRIVATE Bursar::client)
