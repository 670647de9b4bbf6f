#!/usr/bin/env bash
# Installs what the build needs on Debian 12 or 13, and makes build/beaconwatch_VERSION_ARCH.deb.
set -euo pipefail
cd "$(dirname "$0")/.."
source deploy/packages.sh

install_packages "${BUILD_PACKAGES[@]}" "${DEB_PACKAGES[@]}"
build_preset release
# The package's folders take their permissions from it.
umask 022
cpack --config build/CPackConfig.cmake -B build
