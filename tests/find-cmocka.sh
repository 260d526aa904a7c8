#!/bin/sh
# Writes the flags for cmocka to DIRECTORY/cflags and DIRECTORY/libs. Without a system copy, it
# unpacks the distribution's packages there, which needs no root and changes nothing else.
# A second argument names a foreign Debian architecture.
set -eu
architecture=${2:-}
mkdir -p "$1"
directory=$(cd "$1" && pwd)
cd "$directory"

links() {
    printf '#include <%s.h>\n' setjmp stdarg stddef stdint cmocka > probe.c
    echo 'int main(void) { print_message("ok"); return 0; }' >> probe.c
    ${CC:-cc} @cflags probe.c @libs.new -o probe 2> probe.log
}

unpack_debian() {
    # Private package lists, since those of the system may be missing or stale.
    mkdir -p lists/partial cache/archives/partial
    set -- -qq -o "Dir::State::Lists=$directory/lists" -o "Dir::Cache=$directory/cache" \
        -o Debug::NoLocking=1 -o "APT::Sandbox::User=$(id -un)" -c apt.conf
    [ -z "$architecture" ] ||
        set -- "$@" -o "APT::Architecture=$architecture" -o "APT::Architectures=$architecture"
    echo '#clear APT::Update::Post-Invoke; #clear APT::Update::Post-Invoke-Success;' > apt.conf
    apt-get "$@" update
    apt-get "$@" download libcmocka0 libcmocka-dev
    for package in ./*.deb; do dpkg-deb -x "$package" root; done
    rm -rf lists cache ./*.deb
}

advise() {
    cat <<'END'
The tests need cmocka, which could not be unpacked here. Install it, and run `make test` again:
  Debian, Ubuntu  apt install libcmocka-dev
  Fedora          dnf install libcmocka-devel
  Alpine          apk add cmocka-dev
  conda           conda install -c conda-forge cmocka pkg-config
END
}

pkg-config --cflags cmocka > cflags 2> /dev/null || : > cflags
pkg-config --libs cmocka > libs.new 2> /dev/null || echo -lcmocka > libs.new
if [ -n "${CMOCKA_DOWNLOAD:-}" ] || ! links; then
    echo "cmocka is not installed; unpacking its package under $1"
    if command -v apt-get > /dev/null; then unpack_debian || true; fi
    library=$(dirname "$(find "$directory/root" -name libcmocka.so 2> /dev/null | head -n 1)")
    echo "-isystem '$directory/root/usr/include'" > cflags
    echo "'-L$library' '-Wl,-rpath,$library' -lcmocka" > libs.new
    links || { advise >&2; exit 1; }
fi
mv libs.new libs
