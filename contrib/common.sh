# shellcheck shell=bash
# What the scripts in this folder share. Source it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${SILT_BUILD_DIR:-$root/build}

# Installs those of the given Debian packages that are missing.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed. Silt needs the equivalents of: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  [ "${#missing[@]}" -gt 0 ] || return 0

  echo "Installing ${missing[*]}"
  if [ "$(id -u)" -ne 0 ]; then
    if ! command -v sudo >/dev/null; then
      echo "Run this as root, then start again: apt-get install --no-install-recommends ${missing[*]}" >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  "${as_root[@]}" apt-get update
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${missing[@]}"
}

install_build_packages() {
  install_packages g++ cmake make ninja-build libdeal.ii-dev openmpi-bin libeigen3-dev libfmt-dev \
    libcli11-dev libgmsh-dev zlib1g-dev python3-matplotlib "$@"
}

# As many jobs as there are cores, and 3 GB of memory for each.
job_count() {
  local by_memory
  by_memory=$(awk '/^MemTotal/ { print int($2 / 3000000) }' /proc/meminfo)
  by_memory=$((by_memory > 1 ? by_memory : 1))
  echo $((by_memory < $(nproc) ? by_memory : $(nproc)))
}

# Configures with the given options, and builds.
build_silt() {
  local first_time=()
  if [ ! -f "$build/CMakeCache.txt" ]; then
    echo "The first build takes some minutes."
    if command -v ninja >/dev/null; then first_time=(-G Ninja); fi
  fi
  cmake -S "$root" -B "$build" "${first_time[@]}" --log-level=WARNING "$@"
  cmake --build "$build" --parallel "$(job_count)"
}
