#!/bin/sh
# Builds the image iswec-fem and the file iswec.sif, and runs a short case on two ranks in each. See docs/clusters.md.
# BASE names the image to start from. ENGINE is docker, podman or buildah.
set -eu
cd "$(dirname "$0")/.."

fail() {
    echo "$1" >&2
    exit 1
}

engine=${ENGINE:-$(command -v podman || command -v buildah || echo docker)}
for program in "$engine" apptainer; do
    command -v "$program" > /dev/null ||
        fail "$program is not on the PATH. To build only one image, use the command at the top of its recipe in containers/."
done
case ${BASE:-} in
*-archive:*) bootstrap=${BASE%%:*} from=${BASE#*:} ;;
*) bootstrap=docker from=${BASE:-} ;;
esac
[ "$bootstrap" = docker ] || [ -f "$from" ] || fail "BASE names the archive $from, which does not exist."
check=$(cat scripts/short_run.sh)

"$engine" build ${BASE:+--build-arg "BASE=$BASE"} -f containers/Dockerfile -t iswec-fem .
if [ "${engine##*/}" = buildah ]; then
    container=$("$engine" from --shm-size=1g iswec-fem)
    trap '"$engine" rm "$container" > /dev/null' EXIT
    "$engine" run "$container" sh -c "$check"
else
    "$engine" run --rm --shm-size=1g iswec-fem sh -c "$check"
fi

apptainer build --force --build-arg "BOOTSTRAP=$bootstrap" ${BASE:+--build-arg "BASE=$from"} iswec.sif containers/iswec.def
apptainer exec iswec.sif sh -c "$check"
echo "The image iswec-fem and the file iswec.sif each ran a case on two ranks."
