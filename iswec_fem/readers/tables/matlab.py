"""A table from a MATLAB file: one of its matrices, or its vectors side by side under their names."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem.readers.libraries import reading
from iswec_fem.readers.tables.table import Table, check_cells
from iswec_fem.readers.tables.workbooks import choose_sheet
from iswec_fem.readers.text import check_size

_MOST_MIB = 128
# WEC-Sim gives these variables fixed columns.
_KNOWN = {
    "spectrumData": ["f [Hz]", "S [m2/Hz]", "phase [rad]"],
    "etaData": ["t [s]", "eta [m]"],
    "elevationData": ["t [s]", "eta [m]"],
}


def _arrays(group: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """With the fields of structures."""
    for name, value in group.items():
        if isinstance(value, Mapping) and not name.startswith("#"):
            yield from _arrays(value, f"{prefix}{name}.")
        elif hasattr(value, "dtype") and value.dtype.kind in "fiu":
            yield prefix + name, value


def _load(path: Path) -> dict[str, np.ndarray]:
    import h5py
    import scipy.io

    if not h5py.is_hdf5(path):
        check_cells(path, sum(math.prod(shape) for _, shape, _ in scipy.io.whosmat(path)))
        return dict(_arrays(scipy.io.loadmat(path, simplify_cells=True)))
    with h5py.File(path) as file:
        found = {name: data for name, data in _arrays(file) if data.attrs.get("MATLAB_class") != b"char"}
        check_cells(path, sum(data.size for data in found.values()))
        return {name: np.squeeze(data[()].T) for name, data in found.items()}


def read_matlab(path: Path, sheet: str | None) -> Table:
    check_size(path, _MOST_MIB)
    with reading(path, "a MATLAB file"):
        arrays = _load(path)
    check_cells(path, sum(array.size for array in arrays.values()))
    matrices = {name: array for name, array in arrays.items() if array.ndim == 2 and array.size}
    vectors: dict[int, list[str]] = {}
    for name, array in arrays.items():
        if array.ndim == 1 and len(array) > 1:
            vectors.setdefault(len(array), []).append(name)
    groups = {"+".join(names): names for names in vectors.values() if len(names) > 1 or not matrices}
    likely = [*matrices, *(name for name, names in groups.items() if len(names) > 1)] or list(groups)
    name = choose_sheet(path, [*matrices, *groups], likely, sheet)
    if name in groups:
        columns = np.column_stack([arrays[each] for each in groups[name]]).astype(float)
        return Table.of_values(path, [[each.split(".")[-1] for each in groups[name]], *columns.tolist()])
    matrix = matrices[name].astype(float)
    down, across = (vectors.get(size, []) for size in matrix.shape)
    if len(down) == len(across) == 1 and down != across:
        head = [f"{down[0]} / {across[0]}", *arrays[across[0]].astype(float).tolist()]
        return Table.of_values(path, [head, *np.column_stack([arrays[down[0]], matrix]).tolist()])
    matrix = matrix.T if len(matrix) <= 3 and matrix.shape[1] > 4 * len(matrix) else matrix
    return Table.of_values(path, [_KNOWN.get(name, [])[: matrix.shape[1]], *matrix.tolist()])
