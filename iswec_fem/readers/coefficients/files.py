"""Reading any file of coefficients, by what it holds and not by its name."""

from functools import lru_cache
from pathlib import Path

from iswec_fem.readers.coefficients.capytaine import read_capytaine
from iswec_fem.readers.coefficients.stored import Setting, Stored
from iswec_fem.readers.coefficients.wamit import read_wamit
from iswec_fem.readers.text import first_bytes, version_of


def read_stored(path: Path, wanted: Setting) -> Stored:
    """Of several depths or densities, the nearest to those ``wanted`` are read."""
    return _read(path, wanted, version_of(path))


@lru_cache(maxsize=4)
def _read(path: Path, wanted: Setting, version: object) -> Stored:
    is_netcdf = first_bytes(path, 4).startswith((b"CDF", b"\x89HDF"))
    return read_capytaine(path, wanted) if is_netcdf else read_wamit(path, wanted)
