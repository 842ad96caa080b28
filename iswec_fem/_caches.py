"""Where compiled code is kept, and how stored work is told apart from that of other code."""

import atexit
import fcntl
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

_verified: set[Path] = set()


def cache_folder(name: str) -> Path:
    """Under the user's cache or, where that cannot be written, in a folder that lasts as long as this process."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "iswec-fem", name)  # noqa: PTH111
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else _temporary_folder(name)


@cache
def _temporary_folder(name: str) -> Path:
    folder = tempfile.mkdtemp(prefix=f"iswec-{name}-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@contextmanager
def taking_turns(lock: Path) -> Iterator[bool]:
    """Hold a lock that dies with its holder. Gives False, without waiting, on a file system that has no locks."""
    with ExitStack() as stack:
        try:
            fcntl.flock(stack.enter_context(lock.open("a")), fcntl.LOCK_EX)
            held = True
        except OSError:
            held = False
        yield held


def seal(file: Path) -> None:
    """Keep a checksum beside a file of machine code, since loading a damaged one can crash the process."""
    with suppress(OSError):
        Path(f"{file}.sum").write_bytes(_checksum(file))


def is_intact(file: Path) -> bool:
    with suppress(OSError):
        return Path(f"{file}.sum").read_bytes() == _checksum(file)
    return False


def _checksum(file: Path) -> bytes:
    return hashlib.sha256(file.read_bytes()).hexdigest().encode()


@contextmanager
def without_damage(folder: Path, pattern: str) -> Iterator[None]:
    """For another library's cache: remove the files that are not intact, and `seal` those that the block writes."""
    for file in set(folder.glob(pattern)) - _verified:
        if is_intact(file):
            _verified.add(file)
        else:
            with suppress(OSError):
                file.unlink()
    yield
    for file in set(folder.glob(pattern)) - _verified:
        seal(file)


def source_digest(*places: Path) -> str:
    """Changes with any edit to these files, or to the code in these folders."""
    digest = hashlib.sha256()
    for place in places:
        for file in sorted([*place.rglob("*.py"), *place.rglob("*.h")]) if place.is_dir() else [place]:
            digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()
