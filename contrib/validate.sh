#!/usr/bin/env bash
# Runs the tests, and prints each figure that they compare with a reference, with the seconds of its
# run. Arguments go to ctest: "-L validation" picks the long runs, which take hours.
set -euo pipefail

[ $# -gt 0 ] || set -- -LE validation
"$(dirname "$0")/test.sh" --verbose "$@" | awk '
  function row(test, figure, reference, result, error, cost) {
    printf "%-18s %-60s %13s %13s %11s %8s\n", test, figure, reference, result, error, cost
  }
  BEGIN { row("Test", "Figure", "Reference", "Result", "Error", "Seconds") }
  $1 == "Start" { names[$2] = $3 }
  /measured: .* against .* %, in / {
    figure = $0
    sub(/.*measured: /, "", figure)
    sub(/: [^:]*$/, "", figure)
    reference = $(NF - 5)
    sub(/,$/, "", reference)
    row(names[$1], figure, reference, $(NF - 7), $(NF - 4) " %", $(NF - 1))
    next
  }
  /measured: / { name = names[$1]; sub(/.*measured: /, ""); printf "%-18s %s\n", name, $0 }
  /tests passed|\*\*\*Failed|\*\*\*Timeout/ { print }'
