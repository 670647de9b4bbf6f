#!/usr/bin/env bash
# Installs what Beaconwatch needs on Debian 12 or 13, builds it and runs the demo.
set -euo pipefail
cd "$(dirname "$0")/.."
source deploy/packages.sh

install_packages "${BUILD_PACKAGES[@]}"
build_preset release
echo
build/bin/beaconwatch demo
cat <<'TEXT'

To run it for real:
  build/bin/beaconwatch up
and then open the console at the address that it prints, or in other terminals:
  build/bin/beaconwatch watch
  build/bin/beaconwatch registry import docs/examples/beacons.csv
  build/bin/beaconwatch send FFFE2F8EB2F3ED303220929D39B79DA41586
TEXT
