#!/bin/sh
# Installs Sunhelm outside the checkout, from a wheel and from a git URL, and uses it from there.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export XDG_CONFIG_HOME="$scratch/config" XDG_DATA_HOME="$scratch/data" XDG_CACHE_HOME="$scratch/cache"

python -m build --wheel --outdir "$scratch" "$checkout" >"$scratch/build.log" 2>&1 || { cat "$scratch/build.log"; exit 1; }
python -m venv "$scratch/venv"
cd "$scratch"
pip() { venv/bin/python -m pip --disable-pip-version-check --quiet "$@"; }

use() {
    venv/bin/sunhelm plan denia-ibiza --boat basilisk --weather ibiza-june --depart 2027-06-15T06:00+02:00 \
        --html plan.html --json | grep -q '"arrival_probability"'
    venv/bin/sunhelm propeller schmidt-500 --inflow-m-s 2 --rpm 200 --json | grep -q '"thrust_n"'
    rm -f log.db*
    printf 'time,lat,lon\n2027-06-15T06:00Z,50.00,-4\n2027-06-15T06:05Z,50.01,-4\n2027-06-15T06:10Z,50.02,-4\n' >log.csv
    venv/bin/sunhelm log import log.csv --db log.db >/dev/null
    venv/bin/sunhelm log list --db log.db --json | grep -q '"trips"'
    echo "Installed from $1: the commands and the shipped examples work."
}

pip install --no-compile --constraint "$checkout/constraints.txt" sunhelm-*.whl
use "a wheel"
if git -C "$checkout" rev-parse HEAD >/dev/null 2>&1; then
    pip uninstall --yes sunhelm
    pip install --no-compile --constraint "$checkout/constraints.txt" "git+file://$checkout@$(git -C "$checkout" rev-parse HEAD)"
    use "a git URL"
else
    echo "This is not a git checkout, so installing from a git URL was not checked."
fi
