#!/usr/bin/env bash
# Usage: fuzz.sh TIME PACKAGE...
# Minimising is cut short, or a large seed would take all the time.
# Runs each fuzz target for that time, since go test fuzzes only one at once.
set -euo pipefail
time=$1
shift

packages=$(go list "$@")
for package in $packages; do
	targets=$(go test -list '^Fuzz' "$package" | sed -n '/^Fuzz/p')
	for target in $targets; do
		echo "$package $target"
		go test -run '^$' -fuzz "^$target\$" -fuzztime "$time" -fuzzminimizetime 20x "$package"
	done
done
