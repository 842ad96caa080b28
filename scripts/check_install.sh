#!/bin/sh
# Installs the committed code outside the checkout, from a built package and from a git URL, and runs the demo case on
# two ranks. DOLFINx is conda-forge's or, with ISWEC_STACK=wheel or no conda, the wheel.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH
if [ "${ISWEC_STACK:-}" != wheel ] && conda=$(command -v micromamba || command -v mamba || command -v conda); then
    "$conda" create --quiet --yes --prefix "$scratch/env" --override-channels --channel conda-forge \
        --file "$checkout/requirements/conda.txt"
    package=iswec-fem
else
    "$checkout/.venv/bin/python" -m venv env
    package="iswec-fem[solver]"
fi
PATH=$scratch/env/bin:$PATH
cp "$checkout/demos/cases/iswec2d.toml" .
pip wheel --quiet --no-deps "git+file://localhost$checkout"
for source in "file://$(ls "$scratch"/*.whl)" "git+file://localhost$checkout"; do
    pip uninstall --quiet --yes iswec-fem
    pip install --quiet "$package @ $source"
    mpirun -n 2 iswec run iswec2d.toml --overwrite > log.txt
    echo "$source: $(grep '^hull:' log.txt)"
done
