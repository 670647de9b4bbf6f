find_package(ICU REQUIRED COMPONENTS uc i18n)
find_package(pugixml REQUIRED)
pkg_check_modules(Zip REQUIRED IMPORTED_TARGET libzip)
find_library(CSV_LIBRARY csv REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
beaconwatch_library(beaconwatch_registry ${sources})
target_link_libraries(beaconwatch_registry
  PUBLIC beaconwatch_decoder beaconwatch_proto
  PRIVATE absl::cleanup absl::flat_hash_map absl::strings fmt::fmt ICU::uc ICU::i18n
          pugixml::pugixml PkgConfig::Zip ${CSV_LIBRARY})
