#!/usr/bin/env bash
# Installs what the tests need on Debian 12 or 13, builds, and runs them. The argument is a CMake preset.
set -euo pipefail
cd "$(dirname "$0")/.."
source deploy/packages.sh

install_packages "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}" "${DEPLOYMENT_TEST_PACKAGES[@]}" \
  "${BROWSER_PACKAGES[@]}"
build_preset "${1:-test}"
ctest --test-dir build --parallel "$(nproc)" --output-on-failure --no-tests=error
# Debian's own Python, for which its packages are installed.
/usr/bin/python3 -B -m pytest -q -rs -p no:cacheprovider -n "$(nproc)" tests/e2e
