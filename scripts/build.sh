#!/usr/bin/env bash
# Usage: build.sh FILE. Builds the static binary, for GOOS and GOARCH if they are set.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/version.sh

stamp=github.com/wayleave-pce/wayleave/internal/build
CGO_ENABLED=0 go build -trimpath -buildvcs=false -o "$1" \
	-ldflags "-s -w -X $stamp.version=$WAYLEAVE_VERSION -X $stamp.commit=$WAYLEAVE_COMMIT" ./cmd/wayleave
