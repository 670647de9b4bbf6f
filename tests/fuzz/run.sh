#!/usr/bin/env bash
# Builds the fuzz targets under ASan and UBSan, and runs each for SECONDS: tests/fuzz/run.sh [SECONDS]
# What they find, and the inputs that they grow, are left in build-fuzz.
set -euo pipefail
cd "$(dirname "$0")/../.."
source deploy/packages.sh

install_packages "${BUILD_PACKAGES[@]}" "${FUZZ_PACKAGES[@]}"
build_preset fuzz
# Recording where each block was allocated would take most of the time.
export ASAN_OPTIONS=${ASAN_OPTIONS:-malloc_context_size=2}
for source in tests/fuzz/*.cc; do
  name=$(basename "$source" .cc)
  corpus=(build-fuzz/corpus/"$name")
  mkdir -p "${corpus[0]}"
  [[ ! -d tests/fuzz/seeds/$name ]] || corpus+=(tests/fuzz/seeds/"$name")
  if ! build-fuzz/bin/fuzz_"$name" -seed=1 -max_total_time="${1:-15}" -timeout=20 -max_len=800 \
    -artifact_prefix=build-fuzz/ "${corpus[@]}" >"build-fuzz/$name.log" 2>&1; then
    tail -n 60 "build-fuzz/$name.log"
    exit 1
  fi
  echo "$name: $(tail -n 1 "build-fuzz/$name.log")"
done
