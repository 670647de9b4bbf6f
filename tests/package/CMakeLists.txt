# A program outside the project, built against the installed decoder.
cmake_minimum_required(VERSION 3.25)
project(hex_ids LANGUAGES CXX)
find_package(BeaconwatchDecoder 0.1 REQUIRED)
add_executable(hex_ids hex_ids.cc)
target_link_libraries(hex_ids PRIVATE Beaconwatch::decoder)
