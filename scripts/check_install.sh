#!/bin/sh
# Installs the committed code outside the checkout, from a wheel and from a git URL, and runs the demo case on two ranks.
set -eu
checkout=$(pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH
"$checkout/.venv/bin/python" -m venv env
cp "$checkout/demos/cases/iswec2d.toml" .
env/bin/pip wheel --quiet --no-deps "git+file://localhost$checkout"
for source in "file://$(ls "$scratch"/*.whl)" "git+file://localhost$checkout"; do
    env/bin/pip uninstall --quiet --yes iswec-fem
    env/bin/pip install --quiet "iswec-fem[solver] @ $source"
    env/bin/mpirun -n 2 env/bin/iswec run iswec2d.toml --overwrite > log.txt
    echo "$source: $(grep '^hull:' log.txt)"
done
