"""Sea states in rows: a hindcast's or a buoy's series, or a list that says how often each occurs."""

import numpy as np

from iswec_fem._arrays import Floats, Mask
from iswec_fem.errors import CaseError
from iswec_fem.readers.seas.choices import Choices, PeriodKind
from iswec_fem.readers.seas.sites.occurrence import HIGHEST, LONGEST, Heights, Scatter, are_seas, period_kind
from iswec_fem.readers.seas.sites.seasons import row_days
from iswec_fem.readers.tables.columns import Columns
from iswec_fem.readers.tables.headings import PERIODS, Heading, quantities_in, words

HEIGHT_WORDS = r"hs|hm0|swh|heights?|waves?"
_MOST_LABELS = 60


def _is_missing(values: Floats, size: float, limit: float) -> Mask:
    """A row of nines is a mark only where it is too large to be a value: 99 cm is an ordinary Hs."""
    nines = np.isin(values.round(3), (99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 9999, 9999.9, 99999, 32767, 65535))
    return np.isnan(values) | (values < 0) | (values > 1e9) | (nines & (values * size > limit))


def _period_columns(columns: Columns) -> list[int]:
    """Beside Hs, a column T is a period unless it keeps rising."""
    lone = [index for index in columns.holding("time") if columns.headings[index].name == "t"]
    unsteady = [index for index in lone if not np.all(np.diff(columns.values(index, gaps=True)) > 0)]
    return columns.holding(*PERIODS, "period") + unsteady


def holds_sea_states(columns: Columns) -> bool:
    return bool(columns.holding("hs") or (columns.holding("height") and columns.holding(*PERIODS, "period")))


def _kind_of(columns: Columns, column: int) -> str:
    heading = columns.headings[column]
    # ERA5's mean wave period is the energy period.
    if heading.name == "mwp" and any(each.name == "swh" for each in columns.headings):
        return "te"
    return {"fp": "tp", "time": "period", "": "period", "wave": "period"}.get(heading.quantity, heading.quantity)


def _periods(columns: Columns, choices: Choices, chosen: list[int]) -> tuple[int, Floats, PeriodKind] | None:
    """Te is preferred, since it gives the flux whatever the spectrum's shape."""
    found = [
        index for index in _period_columns(columns) if not _is_missing(columns.values(index, True), 1, LONGEST).all()
    ]
    # A chosen column whose name is not known is the period if it is in seconds, or if nothing else can be.
    is_wanted = not found and (choices.period or columns.stamps)
    unknown = [index for index in chosen if columns.headings[index].quantity in ("", "wave")]
    found += [i for i in unknown if columns.headings[i].seconds == 1 or (is_wanted and not columns.headings[i].unit)]
    found = [index for index in found if index in chosen] or found
    order = [choices.period, "period"] if choices.period else ["te", "tp", "tz", "tm01", "period"]
    best = next((each for kind in order if (each := [i for i in found if _kind_of(columns, i) == kind])), found[:1])
    column = columns.one_of(best, "the period")
    if column is None:
        return None
    heading, named = columns.headings[column], {_kind_of(columns, column)}
    if named == {"period"}:
        named = {quantity for caption in columns.captions for quantity in quantities_in(caption)}
    kind, values = period_kind(columns.path, named, choices.period), columns.values(column, gaps=True)
    if (
        heading.unit not in ("", "hz", "s-1", "1/s")
        if heading.quantity == "fp"
        else heading.unit and not heading.seconds
    ):
        raise CaseError(f"{columns.path}: the period ({columns.name(column)}) is in {heading.unit!r}, not in seconds")
    size = 1.0 if heading.quantity == "fp" else heading.seconds or 1.0
    values = np.where(_is_missing(values, size, LONGEST) | (values == 0), np.nan, values * size)
    columns.understood.append(f"{kind.capitalize()} from {columns.name(column)}")
    return column, 1 / values if heading.quantity == "fp" else values, kind


def _names_a_span(heading: Heading) -> bool:
    return bool({"hours", "hrs", "days", "duration"} & set(words(heading.text))) and heading.quantity != "time"


def _names_a_count(heading: Heading) -> bool:
    is_share = heading.text == "%" or (heading.unit in ("%", "percent", "pct") and heading.quantity == "time")
    return is_share or _names_a_span(heading) or (heading.quantity in ("count", "frequency") and heading.unit != "hz")


def _weight_column(columns: Columns, used: list[int], choices: Choices, chosen: list[int]) -> int | None:
    """A series in time has none. In a list, a column that is not known could be one, so it is never passed over."""
    headings, others = columns.headings, [index for index in columns.numeric if index not in used]
    if picked := [index for index in chosen if index in others]:
        for each in (headings[index] for index in picked):
            if each.metres or each.radians or each.quantity in ("hs", "part", "direction", "period", *PERIODS):
                raise CaseError(f"{columns.path}: {each.text!r} is not Hs, its period or a count; choose only those")
        return columns.one_of(picked, "the count")
    if choices.kind == "series" or columns.stamps or len(columns.holding("calendar")) > 2:
        return None

    def keeps_rising(index: int) -> bool:
        steps = np.diff([row.number(index) or 0.0 for row in columns.rows])
        return len(steps) > 2 and bool(np.all(steps > 0) or np.all(steps < 0))

    named = [index for index in others if _names_a_count(headings[index])]
    clocks = [index for index in columns.holding("time", "calendar") if index in others and index not in named]
    # 'Hours' or 'Count' may be the time that has passed, or the row's number.
    running = [i for i in named if (_names_a_span(headings[i]) or headings[i].name == "count") and keeps_rising(i)]
    if any(map(keeps_rising, clocks)):
        return None
    if counts := [index for index in named if index not in running]:
        return columns.one_of(counts, "the count")
    unknown = [
        index
        for index in others
        if headings[index].quantity in ("", "counter", "wave")
        and (headings[index].unit in ("", "%") or (headings[index].seconds or 0) > 1 or "/y" in headings[index].unit)
        and not columns.counts_rows(index)
    ]
    is_list = len({tuple(row.number(index) for index in used) for row in columns.rows}) == len(columns.rows)
    doubtful = [*running, *clocks, *unknown] if is_list or columns.holding("direction") else []
    if doubtful := [
        index
        for index in doubtful
        if len(columns.rows) < _MOST_LABELS**2 and headings[index].name not in ("year", "month")
    ]:
        raise CaseError(
            f"{columns.path}: {columns.names(doubtful)} may say how often each row occurs, or the rows may count "
            "equally; name it with column (--column), or give kind (--kind) as series"
        )
    return None


def read_sea_states(columns: Columns, choices: Choices) -> Scatter | Heights:
    chosen = columns.chosen(choices.columns)
    heights_named = columns.holding("hs") or columns.holding("height")
    parts = [
        index
        for index in columns.holding("part")
        if index in chosen and "hs" in quantities_in(columns.headings[index].text)
    ]
    column = columns.one_of(parts or heights_named, "Hs", chosen)
    if column is None:
        raise CaseError(f"{columns.path}: is not a scatter table, and has no Hs among {columns.names(columns.numeric)}")
    size, raw = columns.length_unit(column, "Hs", HEIGHT_WORDS, choices.unit), columns.values(column, gaps=True)
    heights = np.where(_is_missing(raw, size, HIGHEST), np.nan, raw * size)
    columns.refuse(heights > HIGHEST, f"Hs is over {HIGHEST:g} m; if it is not in metres, give unit (--unit)")
    period_column, periods, kind = _periods(columns, choices, chosen) or (column, np.ones(len(raw)), None)
    columns.refuse(periods > 2.5 * LONGEST, "the period is longer than any sea's")
    counts = _weight_column(columns, [column, period_column], choices, chosen)
    weights = np.ones(len(raw)) if counts is None else np.nan_to_num(columns.values(counts, gaps=True))
    columns.refuse(weights < 0, "the count is negative")
    columns.understood.append("each row counts once" if counts is None else f"counts from {columns.name(counts)}")
    used = (column, period_column, counts, *columns.holding("calendar", "time"))
    if unused := [index for index in columns.numeric if index not in used]:
        columns.understood.append(f"not used: {columns.names(unused)}")
    kept = np.isfinite(heights) & np.isfinite(periods)
    if not 0 < weights[kept] @ heights[kept] < 1e15:
        raise CaseError(f"{columns.path}: has no row with waves, or a count that is absurdly large")
    # A calm has no period, but it is part of the year.
    periods = np.where((heights == 0) & ~kept, np.median(periods[kept]), periods)
    kept |= heights == 0
    columns.refuse(~kept & (weights > 0) & (counts is not None), "has a count, but no Hs or no period")
    if not kept.all():
        first = columns.rows[int(kept.argmin())].line
        columns.understood.append(
            f"dropped {np.count_nonzero(~kept)} of {len(kept)} rows with missing values, the first on line {first}"
        )
    for stamp in columns.stamps[:1]:
        columns.understood.append(f"from {columns.rows[0].cell(stamp)!r:.40} to {columns.rows[-1].cell(stamp)!r:.40}")
    heights, periods, weights = heights[kept], periods[kept], weights[kept]
    if kind is None:
        return Heights(heights, weights)
    if not are_seas(heights, periods, weights):
        raise CaseError(f"{columns.path}: most of these seas would break; if Hs is not in metres, give unit (--unit)")
    (down, rows), (across, places) = (np.unique(values, return_inverse=True) for values in (heights, periods))
    if counts is None or max(len(down), len(across)) > _MOST_LABELS or down[0] == 0:
        days = row_days(columns) if counts is None else None
        return Scatter.of_states(heights, periods, weights, kind).dated(None if days is None else days[kept])
    cells = np.zeros((len(down), len(across)))
    np.add.at(cells, (rows, places), weights)
    return Scatter.of_cells(down, across, cells, kind)
