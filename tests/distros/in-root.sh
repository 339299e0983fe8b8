#!/bin/sh
# Usage: tests/distros/in-root.sh SUITE COMMAND [ARGUMENT]...
#
# Runs a command, as root, in a minimal Debian SUITE that sees this checkout at /src. BUILD is
# build/SUITE there, so that objects for different GDALs never mix. The root is made on first use
# and kept, with whatever commands install in it, under CHT_ROOTS (default /var/cache/cht-roots).
set -eu

if [ $# -lt 2 ]; then
    echo "Usage: $0 SUITE COMMAND [ARGUMENT]..." >&2
    exit 2
fi
roots=${CHT_ROOTS:-/var/cache/cht-roots}
if [ "$(id -u)" -ne 0 ]; then
    exec sudo CHT_ROOTS="$roots" "$0" "$@"
fi
suite=$1
shift
root=$roots/$suite
checkout=$(cd "$(dirname "$0")/../.." && pwd)

debian_mirror() {
    # shellcheck disable=SC2016 # apt expands the field itself
    apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1
}

bootstrap() {
    if ! command -v debootstrap >/dev/null || [ -z "$(debian_mirror)" ]; then
        apt-get -o DPkg::Lock::Timeout=600 update
        apt-get -o DPkg::Lock::Timeout=600 install -y debootstrap debian-archive-keyring
    fi
    mirror=$(debian_mirror)
    if [ -z "$mirror" ]; then
        echo "$0: apt's sources name no Debian archive" >&2
        exit 1
    fi
    rm -rf --one-file-system "$root"
    unshare --mount debootstrap --variant=minbase --include=make "$suite" "$root" "$mirror"
    # The root reaches the archive the way that this machine does.
    apt-config dump | grep -E '^Acquire::(https?::|Check-)' >"$root/etc/apt/apt.conf.d/50host" || :
    echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/disposable"
    mkdir "$root/src"
}

mkdir -p "$roots"
(
    flock 9
    [ -d "$root/src" ] || bootstrap
) 9>"$root.lock"
cp -L /etc/resolv.conf /etc/hosts "$root/etc/"

# The mounts live in a namespace of their own, and go when the command ends.
# shellcheck disable=SC2016 # the inner shell expands its arguments
exec unshare --mount sh -ec '
    mount --bind "$2" "$1/src"
    mount --rbind /dev "$1/dev"
    mount --rbind /proc "$1/proc"
    root=$1 suite=$3
    shift 3
    exec chroot "$root" env -i -C /src HOME=/root LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive \
        PATH=/usr/local/bin:/usr/sbin:/usr/bin BUILD="build/$suite" "$@"
' sh "$root" "$checkout" "$suite" "$@"
