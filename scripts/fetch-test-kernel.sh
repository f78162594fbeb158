#!/usr/bin/env bash
# Unpacks Debian's cloud kernel, which has MPLS, for the tests to boot under QEMU.
# It is not installed, so this machine's own boot is left alone.
set -euo pipefail

target="${XDG_CACHE_HOME:-$HOME/.cache}/wayleave/kernel"
[[ -d $target ]] && exit 0

package=$(apt-cache depends linux-image-cloud-amd64 | awk '/Depends: linux-image/ { print $2 }')
if [[ -z $package ]]; then
	echo "apt does not know linux-image-cloud-amd64. On Debian for amd64: sudo apt-get update" >&2
	exit 1
fi
mkdir -p "${target%/*}"
work=$(mktemp -d "$target.XXXXXX")
trap 'rm -rf "$work"' EXIT
cd "$work"
echo "Fetching $package"
apt-get -qq -o Acquire::Retries=3 -o APT::Sandbox::User="$(id -un)" download "$package"
dpkg-deb -x ./*.deb root
mv -T root "$target"
