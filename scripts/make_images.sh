#!/bin/sh
# Builds the image iswec-fem and the file iswec.sif, and runs a short case on two ranks in each. See docs/clusters.md.
# BASE names the image to start from. ENGINE is docker, podman or buildah.
set -u
cd "$(dirname "$0")/.." || exit

engine=${ENGINE:-$(command -v podman || command -v buildah || echo docker)}
check=$(cat scripts/short_run.sh)
case ${BASE:-} in
*-archive:*) bootstrap=${BASE%%:*} from=${BASE#*:} ;;
*) bootstrap=docker from=${BASE:-} ;;
esac
if [ "$bootstrap" != docker ] && [ ! -f "$from" ]; then
    echo "BASE names the archive $from, which does not exist." >&2
    exit 1
fi

run_image() (
    [ "${engine##*/}" = buildah ] || exec "$engine" run --rm --shm-size=1g iswec-fem "$@"
    container=$("$engine" from --shm-size=1g iswec-fem) || exit
    trap '"$engine" rm "$container" > /dev/null' EXIT
    "$engine" run "$container" "$@"
)

# A cluster often has only one of the two programs, so a failure of one does not stop the other.
failed="FAILED, for the reason above" passed="built, and ran a case on two ranks"
image=$failed sif=$failed
"$engine" build ${BASE:+--build-arg "BASE=$BASE"} -f containers/Dockerfile -t iswec-fem . &&
    run_image sh -c "$check" && image=$passed
apptainer build --force --build-arg "BOOTSTRAP=$bootstrap" ${BASE:+--build-arg "BASE=$from"} iswec.sif containers/iswec.def &&
    apptainer exec iswec.sif sh -c "$check" && sif=$passed
printf '%s\n' "iswec-fem, with $engine: $image" "iswec.sif, with apptainer: $sif"
[ "$image" = "$passed" ] && [ "$sif" = "$passed" ]
