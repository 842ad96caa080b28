#!/bin/sh
# Installs iswec-fem from the checkout that this script is in, into PREFIX (default: /opt/iswec). Run it as root on
# Debian or Ubuntu. It finds DOLFINx as make env does.
set -eu

# The form compiler needs a C compiler and Python's headers. The rest is for gmsh, which reads STEP files.
export DEBIAN_FRONTEND=noninteractive
apt-get update -qq
apt-get install -y -qq --no-install-recommends ca-certificates gcc libc6-dev python3-dev python3-venv \
    libglu1-mesa libgl1 libxcursor1 libxinerama1 libxft2 libxrender1 libgomp1
rm -rf /var/lib/apt/lists/*

# Downloads stay out of the image.
downloads=$(mktemp -d)
trap 'rm -rf "$downloads"' EXIT
CONDA_PKGS_DIRS=$downloads XDG_CACHE_HOME=$downloads sh "$(dirname "$0")/../scripts/make_env.sh" "${1:-/opt/iswec}"
