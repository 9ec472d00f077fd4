#!/usr/bin/env bash
# Installs what is missing, builds Silt and its tests, and runs them. Arguments replace the default
# selection and go to ctest: "-L validation" picks the long runs.
set -euo pipefail
# shellcheck source=contrib/common.sh
source "$(dirname "$0")/common.sh"

install_build_packages libgtest-dev python3 qemu-user gmsh
build_silt -DSILT_TESTS=ON -DSILT_WARNINGS_AS_ERRORS="${SILT_WARNINGS_AS_ERRORS:-OFF}" \
  ${SILT_BUILD_TYPE:+"-DCMAKE_BUILD_TYPE=$SILT_BUILD_TYPE"}
[ $# -gt 0 ] || set -- -LE validation
cd "$build"
ctest --output-on-failure --no-tests=error --parallel "$(nproc)" "$@"
