#!/usr/bin/env bash
# Runs the services' tests on an executable built with sanitizers:
#   tests/sanitize.sh address|thread [PYTEST_ARGUMENTS]
set -euo pipefail
cd "$(dirname "$0")/.."
source deploy/packages.sh

kind=${1:-}
shift || true
case $kind in
  address) chosen=(tests/e2e/test_{alerts,console_server,corrections,failover,faults,framings,hangs,ingest,limits,line_reassembly,locating,long_incidents,notifier,operation,probe,receivers,registry,security,sit185,stalled_radio,stored_data,tracks}.py) ;;
  thread) chosen=(tests/e2e -m concurrent) ;;
  *)
    echo "Usage: $0 address|thread [PYTEST_ARGUMENTS]" >&2
    exit 2
    ;;
esac
install_packages "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}" "${FUZZ_PACKAGES[@]}"
build_preset "$kind"

# `up` restarts a service that dies, so a test could pass over a report. Each goes to a file instead.
reports=$(mktemp -d)
trap 'rm -rf "$reports"' EXIT
chmod 1777 "$reports"
export ASAN_OPTIONS="log_path=$reports/asan:malloc_context_size=8"
export LSAN_OPTIONS="suppressions=$PWD/tests/leaks.supp:print_suppressions=0"
export UBSAN_OPTIONS="log_path=$reports/ubsan:print_stacktrace=1"
# Debian's libraries are not instrumented, so TSan cannot see how they order their own memory.
export TSAN_OPTIONS="log_path=$reports/tsan:ignore_noninstrumented_modules=1:suppressions=$PWD/tests/thread.supp"
status=0
TEST_PROGRAM=$PWD/build-$kind/bin/beaconwatch \
  /usr/bin/python3 -B -m pytest -q -rs -p no:cacheprovider -n "$(nproc)" "${chosen[@]}" "$@" || status=$?
if [[ -n $(ls -A "$reports") ]]; then
  head -n 150 "$reports"/*
  exit 1
fi
exit "$status"
