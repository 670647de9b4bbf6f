find_package(pugixml REQUIRED)

function(beaconwatch_folder folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
  list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
  beaconwatch_library(beaconwatch_services_${folder} ${sources})
  target_link_libraries(beaconwatch_services_${folder} PUBLIC fmt::fmt ${ARGN})
endfunction()

# Without gRPC or libpqxx.
beaconwatch_folder(api beaconwatch_registry absl::strings)
beaconwatch_folder(incidents beaconwatch_services_api nlohmann_json::nlohmann_json)
beaconwatch_folder(correlation beaconwatch_services_incidents)
beaconwatch_folder(presentation beaconwatch_services_api nlohmann_json::nlohmann_json pugixml::pugixml)

find_package(ZLIB REQUIRED)
beaconwatch_folder(forward beaconwatch_services_api ZLIB::ZLIB)

find_package(prometheus-cpp REQUIRED)
find_package(spdlog REQUIRED)
find_package(CLI11 REQUIRED)
pkg_check_modules(Pqxx REQUIRED IMPORTED_TARGET libpqxx)
pkg_check_modules(Pq REQUIRED IMPORTED_TARGET libpq)
find_package(OpenSSL REQUIRED)
pkg_check_modules(Toml REQUIRED IMPORTED_TARGET tomlplusplus)
find_library(GRPC_REFLECTION_LIBRARY grpc++_reflection REQUIRED)
find_path(ASIO_INCLUDE_DIR asio.hpp REQUIRED)

beaconwatch_folder(runtime beaconwatch_services_incidents beaconwatch_grpc beaconwatch_migrations
  ${GRPC_REFLECTION_LIBRARY} PkgConfig::Pqxx PkgConfig::Toml prometheus-cpp::pull spdlog::spdlog
  PkgConfig::Pq OpenSSL::Crypto absl::cleanup absl::synchronization)
beaconwatch_folder(ingest beaconwatch_services_runtime)
beaconwatch_folder(correlator beaconwatch_services_runtime beaconwatch_services_correlation)
beaconwatch_folder(alerts beaconwatch_services_runtime)
beaconwatch_folder(registry beaconwatch_services_runtime)
pkg_check_modules(Httplib REQUIRED IMPORTED_TARGET cpp-httplib)
add_subdirectory(console)
beaconwatch_folder(console beaconwatch_services_runtime beaconwatch_services_presentation
  beaconwatch_console_assets PkgConfig::Httplib OpenSSL::SSL)
# It only passes calls on, so its time to compile matters more than its speed.
target_compile_options(beaconwatch_services_console PRIVATE $<$<CONFIG:Release>:-O1>)
beaconwatch_folder(stack beaconwatch_services_ingest beaconwatch_services_correlator
  beaconwatch_services_alerts beaconwatch_services_registry beaconwatch_services_console)
beaconwatch_folder(cli beaconwatch_services_stack beaconwatch_services_presentation
  beaconwatch_services_forward CLI11::CLI11)
target_compile_definitions(beaconwatch_services_cli PRIVATE BEACONWATCH_VERSION="${PROJECT_VERSION}")
# The parser is as slow to compile as all the commands together, and never changes with them.
set_source_files_properties(cli/command_line.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(beaconwatch cli/main.cc)
target_link_libraries(beaconwatch PRIVATE beaconwatch_services_cli)
# A fifth quicker than glibc's allocator for protobuf's many small objects. Sanitizers bring their own.
if(NOT BEACONWATCH_SANITIZERS)
  pkg_check_modules(Jemalloc REQUIRED IMPORTED_TARGET jemalloc)
  target_link_libraries(beaconwatch PRIVATE PkgConfig::Jemalloc)
endif()
install(TARGETS beaconwatch COMPONENT services)
