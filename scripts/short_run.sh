#!/bin/sh
# Proves the iswec and the mpirun that are on the PATH: runs the example for a moment, on two ranks, in a scratch folder.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
iswec init case.toml > /dev/null
printf '[time]\nend = 0.5\n' >> case.toml
mpirun -n 2 iswec run case.toml --out out < /dev/null
grep -q '"ranks": 2' out/summary.json || { echo "The run did not use two ranks." >&2; exit 1; }
