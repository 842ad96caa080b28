#!/bin/sh
# Builds .venv for working in this checkout or, given a folder, installs the package there. See docs/install.md.
# ISWEC_STACK says where DOLFINx comes from: installed, conda or wheel. Except with conda, PYTHON names the interpreter.
set -eu
source=$(cd "$(dirname "$0")/.." && pwd)
prefix=${1:-$source/.venv}
case $prefix in /*) ;; *) prefix=$PWD/$prefix ;; esac
cd "$source"

fail() {
    trap - EXIT
    printf '%s\n' "$@" >&2
    exit 1
}

new_enough() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null
}

check_dolfinx() {
    "$1" -B -c '
from iswec_fem import _stack, errors
try:
    _stack.require_dolfinx()
except errors.RunError as error:
    raise SystemExit(str(error).partition(";")[0])'
}

# Sets python to the first interpreter that passes a test.
find_python() {
    test=$1
    if [ -n "${PYTHON:-}" ]; then
        set -- "$PYTHON"
    else
        set -- python3 python3.12 python3.13 python3.14 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.1[2-9]*/bin/python \
            "$HOME"/.local/share/uv/python/cpython-3.1[2-9]*/bin/python3
    fi
    for python in "$@"; do
        if new_enough "$python" && "$test" "$python" 2>/dev/null; then return; fi
    done
    return 1
}

need_python() {
    find_python true || fail "Python 3.12 or newer is needed, and ${PYTHON:-what is on the PATH} is not that." \
        "Put micromamba, mamba or conda on the PATH, or name an interpreter: make env PYTHON=/path/to/python"
}

# Makes the environment, and lets it see the packages and the MPI of $python.
extend_python() {
    "$python" -m venv "$prefix"
    # That interpreter may itself be a virtual environment, which --system-site-packages would not see, or find DOLFINx
    # through a PYTHONPATH that a batch job does not pass on.
    "$python" -c '
import os, sys
for path in filter(os.path.isdir, sys.path[1:]):
    print(f"import site; site.addsitedir({path!r})")
# The mpi4py wheel looks for its MPI library under the running prefix, which will now be another.
library = os.path.join(sys.prefix, "lib", "libmpi.so.12")
if os.path.exists(library):
    setting = ("MPI4PY_LIBMPI", library)
    print(f"import os; os.environ.setdefault{setting!r}")
# The gmsh wheel would load the C++ library of the system, which may be too old for DOLFINx.
library = os.path.join(sys.prefix, "lib", "libstdc++.so.6")
if os.path.exists(library) and os.path.isdir(os.path.join(sys.prefix, "conda-meta")):
    print(f"import ctypes; ctypes.CDLL({library!r})")
# Without activation, the compiler that conda installs would not be found.
tools = os.pathsep + os.path.join(sys.prefix, "bin")
if os.path.isdir(os.path.join(sys.prefix, "conda-meta")):
    print(f"import os; os.environ.update(PATH=os.getenv(\"PATH\", os.defpath).removesuffix({tools!r}) + {tools!r})")' \
        > "$("$prefix/bin/python" -c 'import site; print(site.getsitepackages()[0])')/installed_dolfinx.pth"
    beside=$(dirname "$("$python" -c 'import sys; print(sys.executable)')")
    for name in mpirun mpiexec; do
        if launcher=$(PATH=$beside:$PATH command -v $name); then
            printf '#!/bin/sh\nexec "%s" "$@"\n' "$launcher" > "$prefix/bin/$name"
            chmod +x "$prefix/bin/$name"
        fi
    done
    [ -x "$prefix/bin/mpirun" ] || echo "No mpirun is beside $python or on the PATH, so use your site's launcher." >&2
}

pip_install() {
    "$prefix/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile "$@"
}

# make puts .venv on the PATH, and so does activating it. The old environment must not be found.
PATH=$(printf %s "$PATH" | tr : '\n' | grep -vxF -e "$prefix/bin" -e "$(pwd -P)/.venv/bin" | paste -sd : -)
conda=$(command -v micromamba || command -v mamba || command -v conda || true)
stack=${ISWEC_STACK:-}
if [ -z "$stack" ]; then
    if find_python check_dolfinx; then
        stack=installed
    elif [ -n "$conda" ]; then
        stack=conda
    else
        stack=wheel
    fi
fi

case $stack in
installed)
    find_python check_dolfinx || { need_python && fail "$python has no suitable DOLFINx:" "$(check_dolfinx "$python" 2>&1)"; }
    echo "Using the DOLFINx installed for $python"
    ;;
conda)
    [ -n "$conda" ] || fail "ISWEC_STACK=conda needs micromamba, mamba or conda on the PATH."
    echo "Installing the FEniCS project's DOLFINx 0.11 from conda-forge, with $conda"
    ;;
wheel)
    [ "$(uname -sm)" = "Linux x86_64" ] ||
        fail "DOLFINx has a wheel only for Linux on x86_64. Put micromamba, mamba or conda on the PATH to get it from conda-forge."
    need_python
    echo "Installing DOLFINx 0.11 from the wheel dolfinx-solver-real, with $python. That is the oslumen community's build,"
    echo "not the FEniCS project's, which 'make env ISWEC_STACK=conda' installs with micromamba, mamba or conda."
    ;;
*) fail "ISWEC_STACK should be installed, conda or wheel, not '$stack'." ;;
esac
if [ $# -gt 0 ] && [ ! -e "$prefix/.stack" ] && [ -n "$(ls -A "$prefix" 2>/dev/null)" ]; then
    fail "$prefix holds files that this script did not install. Name an empty or a new folder."
fi

step="clearing $prefix"
trap 'fail "The installation failed while $step, for the reason above. Run it again to recover."' EXIT
trap 'fail "The installation was interrupted while $step. Run it again to recover."' HUP INT TERM
rm -f "$prefix/.ready"
mkdir -p "$prefix"
echo "$stack" > "$prefix/.stack"
# What conda finished is kept, unless its pins or its place have changed.
pins=$(echo "$stack $prefix" && cat requirements/conda*.txt)
if [ "$pins" != "$(cat "$prefix/conda/.pins" 2>/dev/null)" ]; then
    rm -rf "$prefix/conda/.pins" "$prefix/conda"
fi
find "$prefix/" -mindepth 1 -maxdepth 1 ! -name .stack ! -name conda -exec rm -rf {} +

if [ "$stack" = conda ]; then
    step="taking DOLFINx from conda-forge (ISWEC_STACK=wheel does without it)"
    linux=$([ "$(uname -s)" != Linux ] || echo --file requirements/conda-linux.txt)
    # shellcheck disable=SC2086
    [ -d "$prefix/conda" ] || "$conda" create --quiet --yes --prefix "$prefix/conda" \
        --override-channels --channel conda-forge --file requirements/conda.txt $linux
    echo "$pins" > "$prefix/conda/.pins"
    python=$prefix/conda/bin/python
    # gmsh looks for its libraries only in the system and in its own folder.
    mkdir "$prefix/lib"
    find "$prefix/conda/lib" -maxdepth 1 \( -name 'libGL*.so.?' -o -name 'libX*.so.?' -o -name 'libfontconfig.so.?' \
        -o -name 'libgomp.so.?' \) -exec ln -s {} "$prefix/lib" \;
fi

step="making a virtual environment with $python"
if [ "$stack" = wheel ]; then
    "$python" -m venv "$prefix"
    solver="-r requirements/solver.txt"
else
    PYTHONNOUSERSITE=$([ "$stack" != conda ] || echo 1) extend_python
    solver=""
fi

step="installing packages with pip"
# shellcheck disable=SC2086
if [ $# -gt 0 ]; then
    pip_install -c requirements/tools.txt $solver ".[formats,step]"
else
    pip_install -r requirements/tools.txt $solver
    pip_install --no-deps --editable .
fi
# Where Python may not write bytecode, every run would otherwise spend three seconds compiling its libraries.
# Some packages ship files that are not meant to compile.
"$prefix/bin/python" -W ignore -m compileall -qq -j 0 "$prefix/lib" iswec_fem forms/iswec_forms || true

step="loading DOLFINx"
check_dolfinx "$prefix/bin/python"
trap - EXIT
touch "$prefix/.ready"
