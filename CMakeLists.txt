cmake_minimum_required(VERSION 3.25)
project(beaconwatch VERSION 0.1.0 LANGUAGES C CXX)

option(BEACONWATCH_SERVICES "Build the services and the executable, not the decoder alone" ON)
option(BEACONWATCH_TESTS "Build the tests and benchmarks" OFF)
option(BEACONWATCH_FUZZ "Build the libFuzzer targets; needs Clang" OFF)
option(BEACONWATCH_WERROR "Treat warnings in the product's source as errors" OFF)
option(BEACONWATCH_UNITY "Compile the files of each folder as one unit" ON)
set(BEACONWATCH_SANITIZERS "" CACHE STRING "Value for -fsanitize=, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

if(BEACONWATCH_SANITIZERS)
  add_compile_options(-fsanitize=${BEACONWATCH_SANITIZERS} -fno-sanitize-recover=all -g1)
  add_link_options(-fsanitize=${BEACONWATCH_SANITIZERS})
endif()
if(BEACONWATCH_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
find_package(absl REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
pkg_check_modules(GeographicLib REQUIRED IMPORTED_TARGET geographiclib)

# Parsing the libraries' headers costs far more than compiling our code, so the files of each folder
# are compiled, and linted, as one unit. File-local names must therefore differ within a folder.
function(beaconwatch_compile_by_folder name)
  set_target_properties(${name} PROPERTIES UNITY_BUILD ${BEACONWATCH_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${name} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP "${group}")
  endforeach()
endfunction()

# A static library of the product's own source. Headers are included by their path from the top.
function(beaconwatch_library name)
  add_library(${name} STATIC ${ARGN})
  beaconwatch_compile_by_folder(${name})
  target_include_directories(${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  # Partial designated initialisers are the idiom here. GCC 12 reports overlapping copies that
  # cannot happen in std::string's operators (its bug 105329).
  target_compile_options(${name} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
                         -Wno-missing-field-initializers $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
  set_target_properties(${name} PROPERTIES COMPILE_WARNING_AS_ERROR ${BEACONWATCH_WERROR})
endfunction()

add_subdirectory(decoder)
if(BEACONWATCH_TESTS OR BEACONWATCH_FUZZ)
  enable_testing()
  add_subdirectory(tests)
endif()
