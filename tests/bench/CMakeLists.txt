find_package(benchmark REQUIRED)
add_executable(decoder_bench decoder_bench.cc)
target_link_libraries(decoder_bench PRIVATE beaconwatch_decoder benchmark::benchmark)

if(BEACONWATCH_SERVICES)
  add_executable(load load.cc)
  target_link_libraries(load PRIVATE beaconwatch_services_runtime)
endif()
