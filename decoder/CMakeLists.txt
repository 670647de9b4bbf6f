file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
beaconwatch_library(beaconwatch_decoder ${sources})
target_link_libraries(beaconwatch_decoder
  PUBLIC absl::status absl::statusor absl::time
  PRIVATE fmt::fmt PkgConfig::GeographicLib PkgConfig::KissFft
          $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> $<BUILD_INTERFACE:Eigen3::Eigen>)
target_include_directories(beaconwatch_decoder
  INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/beaconwatch>)
target_compile_features(beaconwatch_decoder PUBLIC cxx_std_20)
set_target_properties(beaconwatch_decoder PROPERTIES EXPORT_NAME decoder POSITION_INDEPENDENT_CODE ON)
# At -O2, GCC 12 leaves most loops over samples scalar.
target_compile_options(beaconwatch_decoder PRIVATE -fno-semantic-interposition
  $<$<CONFIG:Release>:-O3>)

# The installed headers are a promise, so those that only the decoder uses stay behind.
include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/BeaconwatchDecoder)
install(TARGETS beaconwatch_decoder EXPORT decoder COMPONENT decoder)
install(DIRECTORY ./ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/beaconwatch/decoder COMPONENT decoder
  FILES_MATCHING PATTERN "*.h"
  REGEX "/(alarm|baudot|findings|layout|main_field|position_coding|second_field)\\.h$" EXCLUDE
  REGEX "/(status_macros|written_hex|simulated_beacons|log/(free_text|line_items|written_time))\\.h$" EXCLUDE
  REGEX "/location/(deep_space|earth|error_ellipse|least_squares|mean_orbit|misfit)\\.h$" EXCLUDE
  REGEX "/location/(problem|robust_fit|starting_points|text_values)\\.h$" EXCLUDE
  REGEX "/sit185/(paragraphs|words)\\.h$" EXCLUDE
  REGEX "/radio/(dsp|fgb|homing|pipeline|recording|sgb)$" EXCLUDE)
install(EXPORT decoder NAMESPACE Beaconwatch:: FILE targets.cmake DESTINATION ${package_dir}
  COMPONENT decoder)
write_basic_package_version_file(BeaconwatchDecoderConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES BeaconwatchDecoderConfig.cmake
  ${CMAKE_CURRENT_BINARY_DIR}/BeaconwatchDecoderConfigVersion.cmake
  DESTINATION ${package_dir} COMPONENT decoder)
