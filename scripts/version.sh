# Sourced at the top of the tree. Sets WAYLEAVE_VERSION, WAYLEAVE_COMMIT and
# SOURCE_DATE_EPOCH from git, unless they are given. Versions are those that Go gives a module.

git_version() {
	local tags=(describe --tags --abbrev=0 --match 'v[0-9]*.[0-9]*.[0-9]*') tag suffix
	git "${tags[@]}" --exact-match 2>/dev/null && return
	suffix=$(TZ=UTC git show -s --no-show-signature --date=format-local:%Y%m%d%H%M%S --format=%cd)-$(git rev-parse HEAD | cut -c1-12)
	tag=$(git "${tags[@]}" 2>/dev/null) || true
	case $tag in
	'') echo "v0.0.0-$suffix" ;;
	*-*) echo "$tag.0.$suffix" ;;
	*) echo "${tag%.*}.$((${tag##*.} + 1))-0.$suffix" ;;
	esac
}

if [[ -e .git ]] && git rev-parse HEAD >/dev/null; then
	changes=$(git --no-optional-locks status --porcelain)
	: "${WAYLEAVE_VERSION:=$(git_version)${changes:++dirty}}" "${WAYLEAVE_COMMIT:=$(git rev-parse HEAD)}"
	: "${SOURCE_DATE_EPOCH:=$(git show -s --no-show-signature --format=%ct)}"
fi
export WAYLEAVE_VERSION=${WAYLEAVE_VERSION:-devel} WAYLEAVE_COMMIT=${WAYLEAVE_COMMIT:-} SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-946684800}
if [[ ! $WAYLEAVE_VERSION =~ ^(devel|v[0-9][0-9A-Za-z.+-]*)$ || ! $WAYLEAVE_COMMIT =~ ^[0-9a-f]*$ ]]; then
	echo "The version must read like v1.2.3 and the commit be hexadecimal: '$WAYLEAVE_VERSION', '$WAYLEAVE_COMMIT'" >&2
	exit 1
fi
