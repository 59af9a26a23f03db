"""Read a tower's inspection time, height and type, and say how they were understood."""

import re

from planner.common.wording import listed
from planner.model.site import TowerType
from planner.sources.points.columns import Columns, unused_rivals
from planner.sources.points.measures import HEIGHT, INSPECTION, Measure, Unit
from planner.sources.points.table import Row, Table

_TYPES: dict[TowerType, str] = {
    "terminal": r"termin|dead.?end|\bd/?e\b|endmast|终端",
    "suspension": r"suspen|tangent|\b(susp?|tan)\b|trag|直线",
    "tension": "tension|strain|angle|anchor|abspann|amarre|ancoragem|耐张",
}


class Details:
    def __init__(self, table: Table, columns: Columns) -> None:
        self._table, self._columns = table, columns
        self.sources: list[str] = []
        self._doubts: list[str] = []
        self._unknown_types: dict[str, None] = {}
        self._time_unit = self._unit(INSPECTION, "inspect", columns.inspect)
        self._height_unit = self._unit(HEIGHT, "height", columns.height)
        if columns.type is not None:
            self.sources.append(f"type from “{table.title(columns.type)}”")

    @property
    def notices(self) -> list[str]:
        untyped = f"Towers of these types count as untyped: {listed(list(self._unknown_types))}."
        return self._doubts + [untyped] * bool(self._unknown_types)

    def read(self, row: Row) -> dict[str, object]:
        columns = self._columns
        typed = row.cell(columns.type)
        if (kind := _type(typed)) is None and typed:
            self._unknown_types[typed[:30]] = None
        return {
            "inspect_min": INSPECTION.parse(row.cell(columns.inspect), self._time_unit),
            "height_m": HEIGHT.parse(row.cell(columns.height), self._height_unit) or None,
            "type": kind,
        }

    def _unit(self, measure: Measure, meaning: str, column: int | None) -> Unit:
        table, noun, ours = self._table, measure.noun, measure.units[0]
        if column is None:
            self.sources.append(f"no {noun}")
            if rivals := unused_rivals(table, meaning):
                self._doubts.append(
                    f"No {noun} was read, though {listed(rivals)} could hold it. Choose the "
                    f"column in the app, or head just one “{noun} ({ours.name})”."
                )
            return ours
        title = table.title(column)
        stated, hinted = measure.unit_in(title), measure.unit_in(table.preamble)
        has_own = any(measure.unit_in(row.cell(column)) for row in table.rows[:50])
        self.sources.append(
            f"{noun} from “{title}”" + f" in {(stated or ours).name}" * (not has_own)
        )
        if not (stated or has_own) and hinted and hinted != ours:
            self._doubts.append(
                f"The title mentions {hinted.name}, but “{title}” names no unit, so it was read in "
                f"{ours.name}. If that is wrong, head it “{title} ({hinted.name})”."
            )
        return stated or ours


def _type(text: str) -> TowerType | None:
    fitting = (name for name, pattern in _TYPES.items() if re.search(pattern, text, re.IGNORECASE))
    return next(fitting, None) if text else None
