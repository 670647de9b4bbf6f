find_package(pugixml REQUIRED)

# beaconwatch_services_NAME, from the files in FOLDERS, which is by default NAME alone.
function(beaconwatch_services name)
  cmake_parse_arguments(PARSE_ARGV 1 the "" "" "FOLDERS;LINKS")
  if(NOT the_FOLDERS)
    set(the_FOLDERS ${name})
  endif()
  list(TRANSFORM the_FOLDERS APPEND /*.cc)
  file(GLOB sources CONFIGURE_DEPENDS ${the_FOLDERS})
  list(FILTER sources EXCLUDE REGEX "/common/database/sql\\.cc$")
  beaconwatch_library(beaconwatch_services_${name} ${sources})
  target_link_libraries(beaconwatch_services_${name} PUBLIC fmt::fmt ${the_LINKS})
endfunction()

# Without gRPC or libpqxx.
beaconwatch_library(beaconwatch_services_sql ${CMAKE_CURRENT_SOURCE_DIR}/common/database/sql.cc)
target_link_libraries(beaconwatch_services_sql PUBLIC beaconwatch_registry absl::strings fmt::fmt)
beaconwatch_services(api FOLDERS common/api LINKS beaconwatch_registry absl::strings)
beaconwatch_services(incidents FOLDERS common/incidents
  LINKS beaconwatch_services_api beaconwatch_services_sql nlohmann_json::nlohmann_json)
beaconwatch_services(formats FOLDERS common/formats
  LINKS beaconwatch_services_api nlohmann_json::nlohmann_json pugixml::pugixml)
beaconwatch_services(engine FOLDERS correlator/engine correlator/engine/*
  LINKS beaconwatch_services_incidents absl::flat_hash_map)

find_package(ZLIB REQUIRED)
find_package(prometheus-cpp REQUIRED)
find_package(spdlog REQUIRED)
find_package(CLI11 REQUIRED)
pkg_check_modules(Pqxx REQUIRED IMPORTED_TARGET libpqxx)
pkg_check_modules(Pq REQUIRED IMPORTED_TARGET libpq)
find_package(OpenSSL REQUIRED)
pkg_check_modules(Toml REQUIRED IMPORTED_TARGET tomlplusplus)
find_library(GRPC_REFLECTION_LIBRARY grpc++_reflection REQUIRED)
find_path(ASIO_INCLUDE_DIR asio.hpp REQUIRED)

beaconwatch_services(common
  FOLDERS common/process common/monitoring common/database common/settings common/feeds common/grpc
          common/auth common/server common/registrations
  LINKS beaconwatch_services_incidents beaconwatch_grpc beaconwatch_migrations
        ${GRPC_REFLECTION_LIBRARY} PkgConfig::Pqxx PkgConfig::Toml prometheus-cpp::pull
        spdlog::spdlog PkgConfig::Pq OpenSSL::Crypto absl::cleanup absl::synchronization)
beaconwatch_services(station LINKS beaconwatch_services_common ZLIB::ZLIB)
beaconwatch_services(ingest LINKS beaconwatch_services_common)
beaconwatch_services(correlator LINKS beaconwatch_services_common beaconwatch_services_engine)
beaconwatch_services(alerts LINKS beaconwatch_services_common beaconwatch_services_formats)
beaconwatch_services(registry LINKS beaconwatch_services_common)
pkg_check_modules(Curl REQUIRED IMPORTED_TARGET libcurl)
beaconwatch_services(notifier LINKS beaconwatch_services_common beaconwatch_services_formats
  PkgConfig::Curl)
target_compile_options(beaconwatch_services_notifier PRIVATE $<$<CONFIG:Release>:-O1>)
pkg_check_modules(Httplib REQUIRED IMPORTED_TARGET cpp-httplib)
add_subdirectory(console)
beaconwatch_services(console LINKS beaconwatch_services_common beaconwatch_services_formats
  beaconwatch_console_assets PkgConfig::Httplib OpenSSL::SSL)
# It only passes calls on, so its time to compile matters more than its speed.
target_compile_options(beaconwatch_services_console PRIVATE $<$<CONFIG:Release>:-O1>)
beaconwatch_services(up FOLDERS cli/up LINKS beaconwatch_services_ingest
  beaconwatch_services_correlator beaconwatch_services_alerts beaconwatch_services_registry
  beaconwatch_services_notifier beaconwatch_services_console)
beaconwatch_services(cli FOLDERS cli/parsing cli/input cli/replay cli/commands cli/simulator cli/demo
  LINKS beaconwatch_services_up beaconwatch_services_formats beaconwatch_services_station
        CLI11::CLI11)
target_compile_definitions(beaconwatch_services_cli PRIVATE BEACONWATCH_VERSION="${PROJECT_VERSION}")
# The parser is as slow to compile as all the commands together, and never changes with them.
set_source_files_properties(cli/parsing/command_line.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(beaconwatch cli/main.cc)
target_link_libraries(beaconwatch PRIVATE beaconwatch_services_cli)
# A fifth quicker than glibc's allocator for protobuf's many small objects. Sanitizers bring their own.
if(NOT BEACONWATCH_SANITIZERS)
  pkg_check_modules(Jemalloc REQUIRED IMPORTED_TARGET jemalloc)
  target_link_libraries(beaconwatch PRIVATE PkgConfig::Jemalloc)
endif()
install(TARGETS beaconwatch COMPONENT services)
