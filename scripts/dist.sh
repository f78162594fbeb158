#!/usr/bin/env bash
# Usage: dist.sh FOLDER OS/ARCH... Builds a tarball for each target, a .deb for each
# Linux one, and SHA256SUMS. The same source and tools give the same bytes.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/version.sh
export LC_ALL=C
umask 022

out=$1 version=${WAYLEAVE_VERSION#v}
shift
if ! command -v dpkg-deb >/dev/null || [[ $(tar --version) != *GNU* ]]; then
	echo "make dist needs dpkg-deb and GNU tar. For the binary alone, run make build." >&2
	exit 1
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$out" "$work/out"

build() { [[ -e $work/$1/wayleave ]] || GOOS=${1%/*} GOARCH=${1#*/} bash scripts/build.sh "$work/$1/wayleave"; }

# The licences of what is linked in ask that their text go with each copy.
notices() {
	local module dir file
	{
		echo "Go $(go env GOROOT)"
		CGO_ENABLED=0 GOOS=${1%/*} GOARCH=${1#*/} go list -buildvcs=false -deps \
			-f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/wayleave | sort -u
	} | while read -r module dir; do
		for file in "$dir"/{LICEN[CS]E,COPYING,NOTICE}*; do
			[[ ! -f $file ]] || printf '==> %s: %s\n\n%s\n\n' "$module" "${file##*/}" "$(<"$file")"
		done
	done
}

# settle takes the builder's umask and clock out of a tree.
settle() {
	chmod -R u=rwX,go=rX,a-s "$1"
	find "$1" -exec touch -d "@$SOURCE_DATE_EPOCH" {} +
}

manual() {
	mkdir -p "$2/packaging"
	cp -r packaging/prometheus "$2/packaging"
	cp -r README.md docs examples "$2"
	cp "$work/$1/NOTICES" "$2"
}

tarball() {
	local name=wayleave_${version}_${1/\//_}
	manual "$1" "$work/$name"
	cp -r "$work/$1/wayleave" "$work/completions" "$work/$name"
	[[ $1 != linux/* ]] || cp -r packaging/{systemd,etc} "$work/$name"
	settle "$work/$name"
	tar -C "$work" --format=gnu --sort=name --owner=0 --group=0 --numeric-owner -c "$name" | gzip -n >"$work/out/$name.tar.gz"
}

deb() {
	local arch=${1#*/} root=$work/$1/deb number
	# A tilde sorts before the release, as a hyphen does in Go's versions.
	number=$(sed 's/^devel$/0.0.0-devel/; s/-/~/; s/-/./g' <<<"$version")
	manual "$1" "$root/usr/share/doc/wayleave"
	install -D "$work/$1/wayleave" "$root/usr/bin/wayleave"
	install -Dm644 -t "$root/lib/systemd/system" packaging/systemd/*.service
	install -Dm644 packaging/systemd/sysusers.conf "$root/usr/lib/sysusers.d/wayleave.conf"
	install -Dm644 -t "$root/etc/wayleave" packaging/etc/*.yaml
	install -Dm644 "$work/completions/wayleave.bash" "$root/usr/share/bash-completion/completions/wayleave"
	install -Dm644 "$work/completions/wayleave.zsh" "$root/usr/share/zsh/vendor-completions/_wayleave"
	install -Dm644 -t "$root/usr/share/fish/vendor_completions.d" "$work/completions/wayleave.fish"
	local sums size
	sums=$(cd "$root" && find lib usr -type f -exec md5sum {} + | sort -k2)
	size=$(find "$root" -type f -printf '%s\n' | awk '{ sum += $1 } END { print int(sum / 1024) }')
	install -D -t "$root/DEBIAN" packaging/debian/{postinst,prerm,postrm}
	echo "$sums" >"$root/DEBIAN/md5sums"
	find "$root/etc" -type f -printf '/etc/%P\n' | sort >"$root/DEBIAN/conffiles"
	sed "s/@VERSION@/$number/; s/@ARCH@/$arch/; s/@SIZE@/$size/" packaging/debian/control >"$root/DEBIAN/control"
	settle "$root"
	chmod 640 "$root"/etc/wayleave/*
	dpkg-deb --root-owner-group -Zgzip -z6 --build "$root" "$work/out/wayleave_${number}_$arch.deb" >/dev/null
}

host=$(go env GOHOSTOS)/$(go env GOHOSTARCH)
build "$host"
mkdir "$work/completions"
for shell in bash zsh fish; do
	"$work/$host/wayleave" completion $shell >"$work/completions/wayleave.$shell"
done
for target; do
	build "$target"
	notices "$target" >"$work/$target/NOTICES"
	tarball "$target"
	[[ $target != linux/* ]] || deb "$target"
done
(cd "$work/out" && sha256sum wayleave_* | tee SHA256SUMS)
mv -f "$work"/out/* "$out"
