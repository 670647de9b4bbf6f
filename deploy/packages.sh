# shellcheck shell=bash
# Debian 12 packages, for the scripts that source this file.
# shellcheck disable=SC2034

BUILD_PACKAGES=(
  g++ cmake ninja-build pkg-config
  libabsl-dev libasio-dev libcivetweb-dev libcli11-dev libcpp-httplib-dev libcsv-dev
  libcurl4-openssl-dev libfmt-dev libkissfft-dev
  libgeographiclib-dev libgrpc++-dev libicu-dev libjemalloc-dev libpqxx-dev libprotobuf-dev libpugixml-dev
  libspdlog-dev libssl-dev libtomlplusplus-dev libzip-dev nlohmann-json3-dev prometheus-cpp-dev
  protobuf-compiler protobuf-compiler-grpc zlib1g-dev postgresql
)
TEST_PACKAGES=(
  libbenchmark-dev libgmock-dev libgtest-dev gpsd-clients time
  python3 python3-grpcio python3-openpyxl python3-prometheus-client python3-protobuf python3-pytest
  nginx-light openssl python3-numpy python3-pytest-xdist
)
DEB_PACKAGES=(dpkg-dev file)
DEPLOYMENT_TEST_PACKAGES=("${DEB_PACKAGES[@]}" docker-compose prometheus python3-yaml systemd)
# Without user namespaces, Chromium starts for a user who is not root only with its own sandbox.
BROWSER_PACKAGES=(chromium chromium-driver chromium-sandbox fonts-dejavu-core python3-selenium)
FUZZ_PACKAGES=(clang libclang-rt-14-dev)
LINT_PACKAGES=(black clang-format clang-tidy flake8 git mypy mypy-protobuf shellcheck yamllint)

# Installs those that are missing, through sudo unless run as root.
install_packages() {
  local package missing=() as_root=()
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
