#!/usr/bin/env bash
# Installs what is missing, builds Silt, and lets ten Cate's sphere settle. Arguments go to silt.
set -euo pipefail
# shellcheck source=contrib/common.sh
source "$(dirname "$0")/common.sh"

# shellcheck disable=SC2119 # no further packages
install_build_packages
# shellcheck disable=SC2119 # no further options
build_silt
"$build/silt" "$root/prm/ten_cate_e4.prm" "$@"
echo "In ten Cate's experiment the peak speed was 0.12224 m/s."
