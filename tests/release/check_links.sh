#!/bin/sh
# check_links.sh FOLDER: every link between its pages must lead to a file, and to a heading there.
set -eu
headings() { sed -n 's/^##* //p' "$1" | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-'; }

dead=$(for page in $(find "$1" -name '*.md'); do
    awk '/^```/ { code = !code } !code' "$page" | grep -oE '\]\([^): ]+\)|src="[^"]+"' |
        sed 's/^](//; s/)$//; s/^src="//; s/"$//' | while IFS='#' read -r file heading; do
        target=$(dirname "$page")/${file:-$(basename "$page")}
        [ -f "$target" ] && { [ -z "$heading" ] || headings "$target" | grep -qxF "$heading"; } ||
            echo "$page: $file#$heading"
    done
done)
[ -z "$dead" ] || { printf 'Dead links:\n%s\n' "$dead" >&2; exit 1; }
