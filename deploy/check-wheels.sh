#!/bin/sh
# Checks that every dependency has a wheel for 64-bit Raspberry Pi OS, so that nothing compiles aboard.
# Usage: deploy/check-wheels.sh [PYTHON_VERSION]. Bookworm has 3.11. It needs the internet, and installs nothing.
set -eu
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
python3 -c '
import tomllib
project = tomllib.load(open("pyproject.toml", "rb"))["project"]
print(*project["dependencies"], *project["optional-dependencies"]["grib"], sep="\n")' >"$scratch/wanted.txt"
# Bookworm has glibc 2.36, and takes a wheel built for that or any before it.
platforms="--platform manylinux2014_aarch64 $(seq -f '--platform manylinux_2_%g_aarch64' 17 36)"
# shellcheck disable=SC2086
"${PYTHON:-.venv/bin/python}" -m pip download --quiet --only-binary :all: $platforms --python-version "${1:-3.11}" \
    --constraint constraints.txt --requirement "$scratch/wanted.txt" --dest "$scratch/wheels"
echo "All $(find "$scratch/wheels" -name '*.whl' | wc -l) packages have wheels for aarch64."
