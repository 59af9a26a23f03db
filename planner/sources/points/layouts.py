"""Bring values that are spread over several columns, or packed into one, to their usual form."""

import re
from dataclasses import replace

from planner.sources.points.headers import meanings, words
from planner.sources.points.table import Row, Table

_MINUTES_AND_SECONDS = ({"min", "minutes", "m"}, {"sec", "seconds", "sek", "s"})
# What a header says, and how to find degrees, minutes and seconds in the number below it.
_PACKED = {
    r"D\.MM\.?SS": r"(\d+)\.(\d\d)(\d\d)(\d*)",
    r"DMMSS": r"(\d+)(\d\d)(\d\d)\.(\d*)",
    r"DMM\.M": r"(\d+)(\d\d\.\d*)()()",
}


def with_whole_values(table: Table) -> Table:
    column = 2 if table.has_shapes else 0
    while column < len(table.header):
        senses = meanings(table.header[column])
        if senses & {"lat", "lon"} and not table.has_shapes:
            table = _joined(_unpacked(table, column), column, _end_of_angle(table, column))
        elif senses & {"height", "inspect"} and _unit_follows(table, column):
            table = _joined(table, column, column + 2)
        column += 1
    return table


def _unit_follows(table: Table, column: int) -> bool:
    return any("unit" in meanings(header) for header in table.header[column + 1 : column + 2])


def _unpacked(table: Table, column: int) -> Table:
    """Spread packed angles into degrees, minutes and seconds.

    Only a header can tell 32.4101 as DD.MMSS from decimal degrees.
    """
    header = table.header[column].upper()
    pattern = next((parts for form, parts in _PACKED.items() if re.search(form, header)), None)
    if pattern is None:
        return table

    def spread(cell: str) -> str:
        number = re.fullmatch(r"([-+NSEW]? ?)(\d+)(?:[.,](\d*))?( ?[NSEW]?)", cell)
        parts = number and re.fullmatch(pattern, f"{number[2]}.{number[3] or ''}0000")
        if not (number and parts):
            return cell
        seconds = f" {parts[3]}.{parts[4]}" if parts[3] else ""
        return f"{number[1]}{parts[1]} {parts[2]}{seconds}{number[4]}"

    rows = [
        Row(row.number, [spread(c) if n == column else c for n, c in enumerate(row.cells)])
        for row in table.rows
    ]
    return replace(table, rows=rows)


def _end_of_angle(table: Table, column: int) -> int:
    end = column + 1
    for unit in _MINUTES_AND_SECONDS:
        header = table.header[end] if end < len(table.header) else ""
        follows_whole = all(re.fullmatch(r"[-+]?\d*", row.cell(end - 1)) for row in table.rows[:50])
        is_other = meanings(header) & {"inspect", "height"} and "minutes" not in words(header)
        if follows_whole and unit & set(words(header)) and not is_other:
            end += 1
    letters = {row.cell(end).upper() for row in table.rows} - {""}
    return end + 1 if letters and (letters <= {"N", "S"} or letters <= {"E", "W"}) else end


def _joined(table: Table, begin: int, end: int) -> Table:
    if end == begin + 1:
        return table
    rows = [
        Row(number, [*cells[:begin], _whole(cells[begin:end]), *cells[end:]])
        for number, cells in table.rows
    ]
    return replace(table, header=table.header[: begin + 1] + table.header[end:], rows=rows)


def _whole(parts: list[str]) -> str:
    """Join the parts of a value, or return an empty text if they hold no number.

    A unit or a hemisphere is nothing without its number.
    """
    return " ".join(parts).strip() if any(re.search(r"\d", part) for part in parts) else ""
