if(BEACONWATCH_FUZZ)
  add_subdirectory(fuzz)
  return()
endif()

find_package(GTest REQUIRED)
include(GoogleTest)

# One executable for the tests under a folder. Test code is not optimised, to compile faster.
function(beaconwatch_tests name folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*_test.cc)
  add_executable(${name} ${sources})
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(${name} PRIVATE -O0)
  target_link_libraries(${name} PRIVATE ${ARGN} GTest::gmock GTest::gtest_main)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
endfunction()

beaconwatch_tests(decoder_tests decoder beaconwatch_decoder)
target_compile_definitions(decoder_tests PRIVATE BEACONWATCH_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
if(BEACONWATCH_SERVICES)
  beaconwatch_tests(registry_tests registry beaconwatch_registry)
  beaconwatch_tests(services_tests services beaconwatch_services_correlator
    beaconwatch_services_station beaconwatch_services_notifier)
endif()
add_subdirectory(bench)
