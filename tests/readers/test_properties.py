"""Seeded property tests: however a file is saved it reads the same, and however it is damaged there is no traceback."""

import contextlib
import functools
import json
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import iswec_fem as iswec
from benchmarks.own_files import prism, segment_points
from iswec_fem.case.reading import as_tables
from iswec_fem.case.variation import changed, read_list
from iswec_fem.models import checked_model
from iswec_fem.readers.seas.sea_files import read_sea
from iswec_fem.readers.seas.sites.scatter import read_scatter

SEEDED = settings(
    derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
F, T = np.arange(5, 25) / 100, np.arange(40) * 0.35
S = np.round(9 * np.exp(-(((F - 0.1) / 0.04) ** 2)), 4)


def spectrum(path):
    found = read_sea(path).spectrum
    return np.column_stack([found.frequencies, found.density])


def record(path):
    found = read_sea(path).record
    return np.column_stack([found.times, found.elevations + found.mean])


def scatter(path):
    site = read_scatter(path)
    return np.column_stack([site.heights, site.weights])


def section(path):
    (outline,) = iswec.FileShape(path=path)._outlines(2)
    return outline[np.argsort(outline[:, 0])]


def cases(path):
    return np.array([list(changes.values()) for changes in read_list(path)], dtype=float)


# Each reader, its headings, its rows, and what it should return if not those rows.
TABLES = {
    "spectrum": (spectrum, ["f [Hz]", "S [m2/Hz]"], np.c_[F, S].tolist(), None),
    "buoy": (
        spectrum,
        ["#YY", "MM", "DD", "hh", "mm", *F.tolist()],
        [[2020, 1, 2, hour, 0, *S.tolist()] for hour in (3, 4)],
        np.c_[F, S],
    ),
    "record": (record, ["t [s]", "eta [m]"], np.c_[T, np.sin(2 * T)].round(4).tolist(), None),
    "scatter": (scatter, ["Hs/Tp", 5.5, 6.5, 7.5], [[0.5, 3, 1.25, 0], [1.5, 2, 14, 1], [2.5, 0, 2, 7]], None),
    "section": (section, ["x [m]", "z [m]"], segment_points(9).round(4).tolist(), None),
    "list": (cases, ["waves.height", "waves.period"], [[0.05, 1], [0.1, 1.25], [0.15, 2]], None),
}
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
LINE_ENDS = st.sampled_from(["\n", "\r\n", "\r"])


@st.composite
def saving(draw):
    separator, point = draw(
        st.sampled_from([(",", "."), (", ", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("   ", ".")])
    )
    casing, quote = draw(st.sampled_from([str, str.upper, str.lower])), draw(st.sampled_from(["", '"']))
    titles = draw(
        st.lists(
            st.sampled_from(["Bølgemåling på Røst", "# exported 2020-01-02", "", f"Station{separator}46042 buoy"]),
            max_size=3,
        )
    )
    trailing, blank = (
        draw(st.sampled_from(["", separator, 2 * separator])),
        draw(st.sampled_from(["", " ", 3 * separator])),
    )
    gap, encoding, line_end = draw(st.integers(0, 5)), draw(ENCODINGS), draw(LINE_ENDS)

    def save(path, rows):
        cells = ([casing(c) if isinstance(c, str) else f"{c}".replace(".", point) for c in row] for row in rows)
        lines = [separator.join(quote + cell + quote for cell in row) + trailing for row in cells]
        lines.insert(gap, blank)
        path.write_bytes(line_end.join([*titles, *lines, blank]).encode(encoding))
        return path

    return save


@pytest.mark.parametrize("kind", TABLES)
@SEEDED
@given(save=saving())
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, kind, save):
    read, headings, rows, expected = TABLES[kind]
    assert read(save(tmp_path / "a.csv", [headings, *rows])) == pytest.approx(
        np.array(rows if expected is None else expected)
    )


@pytest.mark.parametrize("kind", [kind for kind in TABLES if kind != "list"])
@SEEDED
@given(
    save=saving(),
    place=st.tuples(st.integers(0, 99), st.integers(0, 99)),
    cell=st.sampled_from(["x", "1.2.3", "nan", "#DIV/0!", "1e999", "0x10", "1_0", "½"]),
)
def test_a_cell_that_is_no_number_is_never_passed_over(tmp_path, kind, save, place, cell):
    read, headings, rows, _ = TABLES[kind]
    rows = [list(row) for row in rows]
    rows[place[0] % len(rows)][place[1] % len(rows[0])] = cell
    with pytest.raises(iswec.CaseError, match=r"a\.csv: "):
        read(save(tmp_path / "a.csv", [headings, *rows]))


@st.composite
def damage(draw):
    edits = draw(
        st.lists(
            st.tuples(
                st.floats(0, 1),
                st.sampled_from([0, 1, 3, 40, 10**6]),
                st.binary(max_size=3) | st.text('0123456789-.,;e\n "#[]', max_size=5).map(str.encode),
            ),
            min_size=1,
            max_size=3,
        )
    )

    def damaged(path):
        raw = path.read_bytes()
        for share, removed, added in edits:
            start = int(share * len(raw))
            raw = raw[:start] + added + raw[start + removed :]
        path.write_bytes(raw)
        return path

    return damaged


def is_read_or_refused(read, path):
    try:
        return np.isfinite(read(path)).all()
    except iswec.CaseError as error:
        return path.name in str(error)


@pytest.mark.parametrize("kind", [kind for kind in TABLES if kind != "list"])
@SEEDED
@given(save=saving(), damaged=damage())
def test_a_damaged_table_is_read_or_refused_by_name(tmp_path, kind, save, damaged):
    _, headings, rows, _ = TABLES[kind]
    read = spectrum if kind == "record" else TABLES[kind][0]
    assert is_read_or_refused(read, damaged(save(tmp_path / "a.csv", [headings, *rows])))


@pytest.mark.parametrize(
    ("name", "options"), [("a.stl", {"binary": False}), ("a.stl", {"binary": True}), ("a.obj", {})]
)
@SEEDED
@given(damaged=damage())
def test_a_damaged_surface_is_read_or_refused_by_name(tmp_path, name, options, damaged):
    prism(segment_points(5), 0.4).write(tmp_path / name, **options)
    assert is_read_or_refused(lambda path: iswec.FileShape(path=path)._facets(3), damaged(tmp_path / name))


@SEEDED
@given(encoding=ENCODINGS, line_end=LINE_ENDS, casing=st.sampled_from([str.upper, str.title]))
def test_a_case_reads_the_same_however_it_was_saved(case_file, encoding, line_end, casing):
    path = case_file("Small", "Bølge")
    clean = iswec.load_case(path)
    text = re.sub(
        r'(?m)^[\w\[\].]+|"(stokes|pitch|segment)"', lambda found: casing(found[0]), path.read_text(encoding="utf-8")
    )
    path.write_bytes(text.replace("\n", line_end).encode(encoding))
    assert iswec.load_case(path) == clean


def is_briefed_or_refused(build):
    with contextlib.suppress(iswec.CaseError):
        return not re.search(
            r"\b(nan|inf)\b", "\n".join([*(model := checked_model(build())).describe(), *model.warnings()])
        )
    return True


@SEEDED
@given(damaged=damage())
def test_a_damaged_case_is_read_or_refused(case_file, damaged):
    assert is_briefed_or_refused(lambda: iswec.load_case(damaged(case_file())))


def keys_of(tables, start=""):
    for key, value in tables.items():
        yield start + key
        inner = value[0] if isinstance(value, list) and value else value
        yield from keys_of(inner, f"{start}{key}.") if isinstance(inner, dict) else ()


@functools.cache
def every_key(case):
    resolved = checked_model(iswec.Case(**json.loads(case))).case
    return sorted(keys_of(as_tables(iswec.Case(**resolved.model_dump()))))


NUMBERS = st.sampled_from([0, -1, 1e-300, 1e-12, 1e-5, 1e5, 1e12, 1e300, 10**400]) | st.floats()
VALUES = NUMBERS | st.recursive(
    NUMBERS | st.booleans() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["type", "pitch", "x"]), inner),
    max_leaves=4,
)


@pytest.mark.parametrize("sea", ["stokes", "jonswap"])
@settings(SEEDED, max_examples=400)
@given(data=st.data(), value=VALUES)
def test_any_value_of_any_key_is_taken_or_refused(case_file, sea, data, value):
    case = iswec.load_case(case_file("stokes", sea))
    key = data.draw(st.sampled_from(every_key(case.model_dump_json())))
    assert is_briefed_or_refused(lambda: changed(case, {key: value}))


@SEEDED
@given(title=st.text(max_size=20), height=st.floats(0.01, 0.1))
def test_a_saved_case_reads_back_the_same(case_file, tmp_path, title, height):
    case = changed(iswec.load_case(case_file()), {"title": title, "waves.height": height})
    iswec.save_case(case, tmp_path / "saved.toml")
    assert iswec.load_case(tmp_path / "saved.toml") == case
