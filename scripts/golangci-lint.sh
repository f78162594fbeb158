#!/usr/bin/env bash
# Usage: golangci-lint.sh VERSION ARGUMENT...
# Runs that version of the linter from PATH or ./bin, and installs it into ./bin if neither has it.
set -euo pipefail
version=$1
shift

for linter in golangci-lint bin/golangci-lint; do
	if [[ $("$linter" version 2>/dev/null) == *"version $version "* ]]; then
		exec "$linter" "$@"
	fi
done
# The linter cannot read code for a newer Go than the one that built it.
GOTOOLCHAIN="$(go env GOVERSION)+auto" GOBIN="$PWD/bin" go install "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$version"
exec bin/golangci-lint "$@"
