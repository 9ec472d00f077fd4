#!/usr/bin/env bash
# Checks the format of all sources, and lints them.
set -euo pipefail
# shellcheck source=contrib/common.sh
source "$(dirname "$0")/common.sh"
cd "$root"

install_build_packages libgtest-dev python3 clang-format clang-tidy flake8 mypy shellcheck
mapfile -t cpp < <(find contrib include source tests -name '*.h' -o -name '*.cc' | sort)

echo "clang-format, flake8, mypy, shellcheck"
clang-format --dry-run --Werror "${cpp[@]}"
/usr/bin/python3 -m flake8 contrib contrib/silt-report tests
/usr/bin/python3 -m mypy --strict --cache-dir "$build/mypy" contrib
shellcheck .ci/run contrib/*.sh

echo "The order of the folders"
allowed=
for folder in base geometry mesh fe solvers dem flow lattice coupling output simulation study; do
  allowed+="${allowed:+|}$folder"
  own=$allowed
  [[ $folder != flow && $folder != lattice ]] || own=${allowed/|dem/}
  [ "$folder" != dem ] || own=${allowed/|fe|solvers/}
  if grep -rn '#include <silt/' "include/silt/$folder" "source/$folder" | grep -vE "<silt/($own)/"; then
    echo "$folder may include only from: $own" >&2
    exit 1
  fi
done

echo "clang-tidy"
cmake -S . -B "$build/lint" --log-level=WARNING -DSILT_TESTS=ON -DCMAKE_EXPORT_COMPILE_COMMANDS=ON \
  -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON -DCMAKE_UNITY_BUILD=OFF >/dev/null
/usr/bin/python3 contrib/clang_tidy.py "$build/lint" --jobs "$(job_count)"
