# The Debian package: the executable, and these, which a plain `cmake --install` leaves out.
set(in_package COMPONENT package EXCLUDE_FROM_ALL)
install(DIRECTORY systemd/ DESTINATION lib/systemd/system ${in_package})
install(DIRECTORY alertmanager grafana nginx prometheus DESTINATION share/beaconwatch ${in_package})
install(DIRECTORY ../proto/beaconwatch DESTINATION share/beaconwatch/proto ${in_package})
install(DIRECTORY ../docs DESTINATION share/doc/beaconwatch ${in_package})
install(FILES ../README.md ${PROJECT_BINARY_DIR}/services/console/bundle/licences.txt
  DESTINATION share/doc/beaconwatch ${in_package})
install(FILES debian/beaconwatch.toml debian/forward.env debian/radio.env
  DESTINATION /etc/beaconwatch ${in_package})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Beaconwatch project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "search-and-rescue ground service")
set(CPACK_PACKAGE_DESCRIPTION "Turns 406 MHz distress beacon messages and AIS sentences into incidents,
and streams them to rescue centres. Not a certified Cospas-Sarsat station.")
set(CPACK_COMPONENTS_ALL services package)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "adduser, ca-certificates")
# `up` and `demo` need it. A station, or a service with its database elsewhere, does not.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS postgresql)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "prometheus, prometheus-alertmanager")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA conffiles postinst prerm postrm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/debian/)
include(CPack)
