"""A run's folder: what it holds, and changing it so that nothing is lost."""

import fcntl
import hashlib
import json
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from iswec_fem.errors import RunError

SUMMARY, TIMESERIES, REPORT, ANIMATION = "summary.json", "timeseries.csv", "report.html", "animation.npys"
FIELD_INDEX, FIELD_FOLDER, CHECKPOINT, INPUTS = "fields.pvd", "fields", "checkpoint.npz", "run_inputs"
HULL_PRESSURE_INDEX, HULL_PRESSURE_FOLDER, NETCDF = "hull_pressure.pvd", "hull_pressure", "timeseries.nc"
CHANNELS, LOCK = "channels.json", ".lock"
# In the order of removal: an old checkpoint must never be found beside a new summary.
_OURS = (
    CHECKPOINT,
    SUMMARY,
    TIMESERIES,
    CHANNELS,
    REPORT,
    ANIMATION,
    NETCDF,
    HULL_PRESSURE_INDEX,
    FIELD_INDEX,
    FIELD_FOLDER,
)
# The ranks of a killed run take a moment to die.
_SECONDS_TO_WAIT_FOR_A_LOCK = 5.0


def check_writable(folder: Path) -> None:
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        raise RunError(f"cannot write {folder}: {existing} is not a writable folder")


def check_folder(folder: Path, overwrite: bool) -> None:
    """Refuse a folder that cannot be written, or that holds a result which was not to be replaced."""
    check_writable(folder)
    earlier = sorted((name for name in _OURS if (folder / name).exists()), key=lambda name: name != SUMMARY)
    if earlier and not overwrite:
        raise RunError(
            f"{folder} already holds {earlier[0]}; choose another folder, pass --overwrite to replace it, "
            "or go on with 'iswec resume'"
        )


def clear_folder(folder: Path) -> None:
    """Remove an earlier result, and nothing else."""
    for name in _OURS[:-1]:
        (folder / name).unlink(missing_ok=True)
    for frames in (f"{FIELD_FOLDER}/frame_*vtu", f"{HULL_PRESSURE_FOLDER}/frame_[0-9]*"):
        for path in folder.glob(frames):
            path.unlink()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs out, where the file system has locks. The lock dies with its process.

    NFS passes a lock to its server only for a regular file, and an exclusive one only if that is open for writing.
    The file stays, since two runs could otherwise lock two files of the same name.
    """
    folder.mkdir(parents=True, exist_ok=True)
    handle = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    deadline = time.monotonic() + _SECONDS_TO_WAIT_FOR_A_LOCK
    try:
        while True:
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                if time.monotonic() > deadline:
                    raise RunError(f"{folder} is being written by another run; wait for it, or stop it") from None
                time.sleep(0.1)
                continue
            except OSError:
                pass
            break
        yield
    finally:
        os.close(handle)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A reader sees the old file or the new one, never a part, even after a power cut."""
    partial = path.with_name(f".{path.name}.part")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode("utf-8", "replace"))


def write_json(path: Path, values: Any) -> None:
    write_text(path, json.dumps(values, indent=2, ensure_ascii=False) + "\n")


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:12]


def keep_inputs(folder: Path, paths: Sequence[Path]) -> dict[str, str]:
    """Copy hull and sea files, so that a run can be reported and resumed without them. Returns where each went."""
    # XDMF keeps its numbers in a second file.
    kept = {
        path: Path(INPUTS, digest(path), path.name) for path in paths if path.suffix.lower() not in (".xdmf", ".xmf")
    }
    for path, place in kept.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        with replacing(folder / place) as file:
            file.write(path.read_bytes())
    return {str(path): place.as_posix() for path, place in kept.items()}
