"""Decide which column holds what. Where two could, none is chosen, and the user is asked."""

import re
from dataclasses import dataclass, replace

from planner.sources.points.headers import meanings, strangeness, words
from planner.sources.points.table import Row, Table
from planner.sources.points.values import CellError, is_blank, parse_angle, split_pair

_ANGLE_PARTS = (
    {"deg", "degrees", "grad", "d"},
    {"min", "minutes", "m"},
    {"sec", "seconds", "sek", "s"},
)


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


def with_whole_angles(table: Table) -> Table:
    """Join degrees, minutes, seconds and hemisphere where each has a column of its own."""
    for column in range(0 if table.has_shapes else len(table.header)):
        if column >= len(table.header) or not meanings(table.header[column]) & {"lat", "lon"}:
            continue
        end = column + 1
        for part in _ANGLE_PARTS[1:]:
            whole = all(re.fullmatch(r"[-+]?\d*", row.cell(end - 1)) for row in table.rows[:50])
            if whole and end < len(table.header) and set(words(table.header[end])) & part:
                end += not meanings(table.header[end]) & {
                    "inspect",
                    "height",
                } or "minutes" in words(table.header[end])
        letters = {row.cell(end).upper() for row in table.rows} - {""}
        end += bool(letters) and (letters <= {"N", "S"} or letters <= {"E", "W"})
        if end > column + 1:
            rows = [
                Row(number, [*cells[:column], " ".join(cells[column:end]).strip(), *cells[end:]])
                for number, cells in table.rows
            ]
            table = replace(
                table, header=table.header[: column + 1] + table.header[end:], rows=rows
            )
    return table


def guess_columns(table: Table) -> Columns:
    north, east = (1, 0) if table.has_shapes else _position_columns(table)
    free = [column for column in range(len(table.header)) if column not in (north, east)]
    free = [column for column in free if any(row.cell(column) for row in table.rows)]
    height, inspect = (
        _best(table, _numeric(table, free), meaning) for meaning in ("height", "inspect")
    )
    kind = _best(table, free, "type")
    free = [column for column in free if column not in (height, inspect, kind)]
    return Columns(north, east, *_id_columns(table, free), inspect, height, kind)


def _best(table: Table, columns: list[int], meaning: str, but_not: str = "elsewhere") -> int | None:
    fits = [
        c
        for c in columns
        if meaning in (m := meanings(table.header[c])) and not m & {but_not, "elsewhere"}
    ]
    least = min((strangeness(table.header[column]) for column in fits), default=0)
    best = [column for column in fits if strangeness(table.header[column]) == least]
    contents = {tuple(row.cell(column) for row in table.rows) for column in best}
    return best[0] if len(contents) == 1 else None


def _numeric(table: Table, columns: list[int]) -> list[int]:
    """Leave out columns of dates and words, such as “Inspection: passed”."""
    amount = r"\+?[\d.,e+]+ ?[a-z'.]{0,7}|\d+:\d\d(:[\d.]+)?"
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
            north, east = _best(table, candidates, up, across), _best(table, candidates, across, up)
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
    """Whether the cells show by themselves that they are pairs, latitudes or longitudes."""

    def shows(cell: str) -> bool:
        try:
            if kind == "pair":
                return bool(split_pair(cell))
            return parse_angle(cell).axis == kind and bool(re.search("[.,°]", cell))
        except CellError:
            return False

    cells = [cell for row in table.rows[:200] if not is_blank(cell := row.cell(column))]
    return sum(map(shows, cells)) > len(cells) / 2


def _id_columns(table: Table, free: list[int]) -> tuple[int | None, int | None]:
    """The likeliest column that tells the rows apart, and the line's if it takes that too."""
    ranked = []
    for column in free:
        found = meanings(table.header[column])
        ranks = [
            {"tower", "id"} <= found,
            {"tower", "name"} <= found,
            "tower" in found,
            "id" in found,
        ]
        ranks += ["name" in found, "serial" in found, column == 0 and not found]
        unrelated = found & {"elsewhere", "height", "type", "inspect", "lat", "lon"}
        if any(ranks) and not unrelated and ("line" not in found or "tower" in found):
            ranked.append((ranks.index(True), strangeness(table.header[column]), column))
    lines = [column for column in free if "line" in meanings(table.header[column])]
    rows = [
        row for row in table.rows if sum(bool(re.search(r"\d", cell)) for cell in row.cells) > 1
    ] or table.rows
    candidates = [column for _, _, column in sorted(ranked)]
    for column in candidates:
        ids = [row.cell(column) for row in rows if row.cell(column)]
        for line in lines if len(set(ids)) < len(ids) else ():
            if (
                len({(row.cell(line), row.cell(column)) for row in rows}) == len(rows)
                and line != column
            ):
                return column, line
        if len(set(ids)) >= len(rows) / 2 and (len(set(ids)) > 1 or len(rows) == 1):
            return column, None
    return next(iter(candidates), None), None
