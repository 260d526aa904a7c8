#!/bin/sh
# check_abi.sh LIBRARY: nothing that release 1.0.0 exported may go or change. The library must be
# built by gcc with -g. With --record, writes the baseline instead.
set -eu
here=$(dirname "$0")
describe() {
    abidw --exported-interfaces-only --no-corpus-path --no-comp-dir-path --no-show-locs \
        --no-parameter-names --no-elf-needed --no-architecture --type-id-style hash \
        --suppressions "$here/abi.suppr" "$1"
}
if [ "$1" = --record ]; then
    describe "$2" | gzip -9n > "$here/abi.xml.gz"
    exit
fi
nm -D --defined-only "$1" | awk '$2 != "A" { sub(/@.*/, "", $3); print $3 }' | LC_ALL=C sort |
    diff "$here/symbols.txt" -
gzip -dc "$here/abi.xml.gz" > "$1.released.xml"
describe "$1" > "$1.xml"
# A summary's leave to grow would also cover the structs inside it. The second form looks at each alone.
for form in --no-added-syms '--no-added-syms --leaf-changes-only'; do
    abidiff $form --suppressions "$here/abi.suppr" "$1.released.xml" "$1.xml"
done
