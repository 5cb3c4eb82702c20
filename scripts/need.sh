#!/bin/sh
# Usage: need.sh COMMAND PACKAGE. Installs the Debian package if the command is missing, saying so first.
set -eu
PATH="$PATH:/usr/sbin"
if [ -n "$1" ] && command -v "$1" >/dev/null; then exit 0; fi
if ! command -v apt-get >/dev/null; then
    echo "$2 is missing, and this is not Debian: install it with your package manager." >&2
    exit 1
fi
as_root=""
[ "$(id -u)" -eq 0 ] || as_root="sudo"
echo "$2 is missing: installing Debian's package with apt-get${as_root:+, through sudo}."
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$2" >/dev/null
