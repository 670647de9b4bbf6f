# shellcheck shell=bash
# The packages of Debian 12 and 13, for the scripts that source this file.
# shellcheck disable=SC2034

BUILD_PACKAGES=(
  g++ cmake ninja-build pkg-config
  libabsl-dev libasio-dev libcivetweb-dev libcli11-dev libcpp-httplib-dev libcsv-dev
  libcurl4-openssl-dev libeigen3-dev libfmt-dev libkissfft-dev
  libgeographiclib-dev libgrpc++-dev libicu-dev libjemalloc-dev libpqxx-dev libprotobuf-dev libpugixml-dev
  libspdlog-dev libssl-dev libtomlplusplus-dev libzip-dev nlohmann-json3-dev prometheus-cpp-dev
  protobuf-compiler protobuf-compiler-grpc zlib1g-dev postgresql
)
TEST_PACKAGES=(
  libbenchmark-dev libgmock-dev libgtest-dev gpsd-clients time
  python3 python3-grpcio python3-openpyxl python3-prometheus-client python3-protobuf python3-pytest
  nginx-light openssl python3-numpy python3-pytest-xdist
  libxml2-utils prometheus-alertmanager python3-aiosmtpd
)
DEB_PACKAGES=(dpkg-dev file)
DEPLOYMENT_TEST_PACKAGES=("${DEB_PACKAGES[@]}" docker-compose prometheus python3-yaml systemd)
# Without user namespaces, Chromium starts for a user who is not root only with its own sandbox.
BROWSER_PACKAGES=(chromium chromium-driver chromium-sandbox fonts-dejavu-core python3-selenium)
FUZZ_PACKAGES=(clang libclang-rt-dev)
LINT_PACKAGES=(black clang-format clang-tidy flake8 git mypy mypy-protobuf shellcheck yamllint)

# Installs those that are missing, through sudo unless run as root. Where it cannot, it names them
# and fails. BEACONWATCH_SKIP_PACKAGES=1 says that their equivalents are installed.
install_packages() {
  local package missing=() unknown=() as_root=()
  if [[ -n ${BEACONWATCH_SKIP_PACKAGES:-} ]]; then
    return 0
  elif ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This system has no apt. Install its equivalents of these Debian packages: $*" >&2
    echo "Then run this again with BEACONWATCH_SKIP_PACKAGES=1." >&2
    return 1
  fi
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "There is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  for package in "${missing[@]}"; do
    [[ -n $(apt-cache --no-all-versions show "$package" 2>/dev/null) ]] || unknown+=("$package")
  done
  if ((${#unknown[@]} > 0)); then
    echo "apt does not know these packages of Debian 12 and 13: ${unknown[*]}" >&2
    echo "Install their equivalents, and these: ${missing[*]}" >&2
    echo "Then run this again with BEACONWATCH_SKIP_PACKAGES=1." >&2
    return 1
  fi
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -y --no-install-recommends "${missing[@]}"
}

# A Node.js from elsewhere will do, and Debian's packages would conflict with it.
install_node() {
  command -v npm >/dev/null || install_packages nodejs npm ca-certificates
}

# Configures and builds a CMake preset. A compiler can take 2 GB, so memory also limits the jobs.
build_preset() {
  local jobs
  install_node
  jobs=$(awk -v cores="$(nproc)" \
    '/^MemTotal/ { n = int($2 / 2000000); print (n < 1 ? 1 : n < cores ? n : cores) }' /proc/meminfo)
  cmake --preset "$1" --log-level WARNING
  cmake --build --preset "$1" --parallel "$jobs"
}
