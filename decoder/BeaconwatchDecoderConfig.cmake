# find_package(BeaconwatchDecoder) gives the target Beaconwatch::decoder.
include(CMakeFindDependencyMacro)
find_dependency(absl)
find_dependency(fmt)
find_dependency(PkgConfig)
pkg_check_modules(GeographicLib REQUIRED IMPORTED_TARGET geographiclib)
pkg_check_modules(KissFft REQUIRED IMPORTED_TARGET kissfft-float)
include(${CMAKE_CURRENT_LIST_DIR}/targets.cmake)
