"""Decide which column holds what. Where two could, none is chosen, and the user is asked."""

import re
from dataclasses import dataclass

from planner.sources.points.headers import meanings, strangeness
from planner.sources.points.table import Row, Table
from planner.sources.points.values import CellError, is_blank, parse_angle, split_pair

_SIGNS_OF_AN_ID = ({"tower", "id"}, {"tower", "name"}, {"tower"}, {"id"}, {"name"}, {"serial"})


@dataclass(frozen=True)
class Columns:
    """Indices into the table. `north` and `east` are the same where one column holds both."""

    north: int | None = None
    east: int | None = None
    id: int | None = None
    line: int | None = None
    """Joined to ids that repeat from one power line to the next."""
    inspect: int | None = None
    height: int | None = None
    type: int | None = None


def guess_columns(table: Table) -> Columns:
    north, east = (1, 0) if table.has_shapes else _position_columns(table)
    free = [column for column in range(len(table.header)) if column not in (north, east)]
    free = [column for column in free if any(row.cell(column) for row in table.rows)]
    # 10:35 could be hours, minutes or the time of day.
    clear = [c for c in _numeric(table, free) if not _mostly(table, c, "clock")]
    height, inspect = _best(table, clear, "height"), _best(table, clear, "inspect")
    kind = _best(table, free, "type")
    free = [column for column in free if column not in (height, inspect, kind)]
    return Columns(north, east, *_id_columns(table, free), inspect, height, kind)


def unused_rivals(table: Table, meaning: str) -> list[str]:
    """The titles of the numeric columns that could hold this, where none was chosen."""
    fitting = _fitting(table, list(range(len(table.header))), meaning)
    return [table.title(column) for column in _numeric(table, fitting)]


def _fitting(table: Table, columns: list[int], meaning: str, but_not: str = "") -> list[int]:
    found = {column: meanings(table.header[column]) for column in columns}
    return [c for c in columns if meaning in found[c] and not found[c] & {but_not, "elsewhere"}]


def _best(table: Table, columns: list[int], meaning: str, but_not: str = "") -> int | None:
    fits = _fitting(table, columns, meaning, but_not)
    least = min((strangeness(table.header[column]) for column in fits), default=0)
    best = [column for column in fits if strangeness(table.header[column]) == least]
    contents = {tuple(row.cell(column) for row in table.rows) for column in best}
    return best[0] if len(contents) == 1 else None


def _numeric(table: Table, columns: list[int]) -> list[int]:
    """Leave out columns of dates and words, such as “Inspection: passed”."""
    amount = r"\+?[\d.,e+]+ ?([^\W\d]|['.]){0,8}|\d+:\d\d(:[\d.]+)?|\d+'[ -]*\d+."
    date = r"\d+\.\d+\.\d+|(19|20)\d\d"
    return [
        column
        for column in columns
        if any(
            re.fullmatch(amount, " ".join(row.cell(column).lower().split()))
            and not re.fullmatch(date, row.cell(column))
            for row in table.rows[:1000]
        )
    ]


def _position_columns(table: Table) -> tuple[int | None, int | None]:
    columns = list(range(len(table.header)))
    filled = [c for c in columns if any(re.search(r"\d", row.cell(c)) for row in table.rows)]
    for up, across in (("lat", "lon"), ("y", "x")):
        for candidates in (filled, columns):
            north = _best(table, candidates, up, across)
            east = _best(table, candidates, across, up)
            if north is not None and east is not None and north != east:
                return north, east
        if sum(bool(meanings(table.header[c]) & {up, across}) for c in filled) > 2:
            return None, None
    pairs = [column for column in filled if _mostly(table, column, "pair")]
    if len(pairs) == 1:
        return pairs[0], pairs[0]
    norths, easts = ([c for c in filled if _mostly(table, c, axis)] for axis in ("lat", "lon"))
    return (norths[0], easts[0]) if len(norths) == len(easts) == 1 else (None, None)


def _mostly(table: Table, column: int, kind: str) -> bool:
    """Whether the cells show by themselves that they are clock times, pairs or angles."""

    def shows(cell: str) -> bool:
        try:
            if kind == "clock":
                return bool(re.fullmatch(r"\d+:\d\d", cell))
            if kind == "pair":
                return bool(split_pair(cell))
            return parse_angle(cell).axis == kind and bool(re.search("[.,°]", cell))
        except CellError:
            return False

    cells = [cell for row in table.rows[:200] if not is_blank(cell := row.cell(column))]
    return sum(map(shows, cells)) > len(cells) / 2


def _id_columns(table: Table, free: list[int]) -> tuple[int | None, int | None]:
    """The likeliest column that tells the rows apart, and the line's if it takes that too."""
    ranks = {column: _rank_as_id(table.header[column], column) for column in free}
    ranked = sorted((rank, column) for column, rank in ranks.items() if rank)
    candidates = [column for _, column in ranked]
    lines = [column for column in free if "line" in meanings(table.header[column])]
    rows = [row for row in table.rows if _numbers_in(row) > 1] or table.rows
    for column in candidates:
        ids = [row.cell(column) for row in rows if row.cell(column)]
        for line in lines if len(set(ids)) < len(ids) else ():
            pairs = {(row.cell(line), row.cell(column)) for row in rows}
            if len(pairs) == len(rows) and line != column:
                return column, line
        if len(set(ids)) >= len(rows) / 2 and (len(set(ids)) > 1 or len(rows) == 1):
            return column, None
    return next(iter(candidates), None), None


def _rank_as_id(header: str, column: int) -> tuple[int, int] | None:
    """The lowest is the likeliest. None for a column that is no id."""
    found = meanings(header)
    is_lines = "line" in found and "tower" not in found
    if is_lines or found & {"elsewhere", "height", "type", "inspect", "lat", "lon"}:
        return None
    found = found - {"name"} if "serial" in found else found  # as in “Sl. No.”
    fits = [*(sign <= found for sign in _SIGNS_OF_AN_ID), column == 0 and not found]
    return (fits.index(True), strangeness(header)) if any(fits) else None


def _numbers_in(row: Row) -> int:
    return sum(bool(re.search(r"\d", cell)) for cell in row.cells)
