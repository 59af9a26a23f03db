"""Turn a row's coordinate cells into a position in WGS 84."""

import contextlib
import re
from dataclasses import replace

import pyproj

from planner.model.geo import Position
from planner.sources.features import named_crs
from planner.sources.points.columns import Columns
from planner.sources.points.headers import meanings, terms, words
from planner.sources.points.systems import System, Systems
from planner.sources.points.table import Row, Table
from planner.sources.points.values import (
    CellError,
    decimal_mark,
    parse_angle,
    parse_number,
    split_pair,
)

_AT_AREA_OF_USE_DEG, _BEYOND_AREA_OF_USE_DEG = 0.5, 8
_FROM_A_GIS = {"fid", "objectid", "point x", "xcoord"}
_WEST, _SOUTH = {"w", "west", "oeste"}, {"s", "south", "sur", "sul"}


class Locator:
    def __init__(self, table: Table, columns: Columns, crs: pyproj.CRS | None, swap: bool) -> None:
        assert columns.north is not None
        assert columns.east is not None
        self._columns, self._swap, self._notices = columns, swap, list[str]()
        self._headers = table.header[columns.east], table.header[columns.north]
        self._east_first = self._pairs_have_east_first(table)
        sample = [text for row in table.rows[:2000] for text in self._sample(row)]
        self._mark = decimal_mark(sample)
        if srid := re.match(r"SRID=(\d{4,5});", table.rows[0].cell(columns.east)):
            table = replace(table, crs=table.crs or named_crs(srid[1]))
        self._systems = Systems(table, self._headers, sample, crs)
        self.takes_x_as_north = not swap and self._x_is_north(table)
        if self.takes_x_as_north:
            self._swap = True
            self._notices.append(
                f"“{self._headers[0]}” was read as north, as surveyors write it in this grid. If "
                "that swaps them, say that it is east (--lon-column, --lat-column)."
            )

    @property
    def notices(self) -> list[str]:
        return [*self._notices, *self._systems.notices]

    def _x_is_north(self, table: Table) -> bool:
        """Return whether the column X holds the northing.

        A GIS always means east by X, but the surveyors of many countries mean north.
        """
        x, y = self._headers
        is_letter = "x" in terms(x) and "y" in terms(y) and terms(x) != terms(y)
        has_word = any(meanings(term) & {"x", "y"} for term in {*terms(x), *terms(y)} - {"x", "y"})
        if table.has_shapes or has_word or not is_letter or {"north", "east"} & self._columns.named:
            return False
        samples = list[tuple[System, float, float]]()
        for row in table.rows[:50]:
            with contextlib.suppress(CellError):
                east, north = (parse_number(text, self._mark) for text in self._texts(row))
                if (system := self._systems.of(row)) and system.crs.is_projected:
                    samples.append((system, east, north))

        def fits(turned: bool, slack_deg: float) -> bool:
            places = (s.position(*((n, e) if turned else (e, n)), slack_deg) for s, e, n in samples)
            return sum(map(bool, places)) > len(samples) / 2

        if not fits(True, _AT_AREA_OF_USE_DEG):
            return False
        if not fits(False, _BEYOND_AREA_OF_USE_DEG):
            return True
        is_gis = _FROM_A_GIS & {" ".join(words(title)) for title in table.header}
        if not samples[0][0].calls_north_x:
            return False
        return not (is_gis and fits(False, _AT_AREA_OF_USE_DEG))

    def _pairs_have_east_first(self, table: Table) -> bool:
        is_wkt = "POINT" in table.rows[0].cell(self._columns.east).upper()
        if self._columns.north != self._columns.east or is_wkt:
            return False
        for word in words(self._headers[0]):
            if (
                word in ("lonlat", "lnglat", "xy")
                or meanings(word) & {"lon", "x"}
                or "经纬度" in word
            ):
                return True
            if word.startswith("lat") or meanings(word) & {"lat", "y"}:
                return False
        self._notices.append("Both coordinates share a column. They were read with latitude first.")
        return False

    def _sample(self, row: Row) -> list[str]:
        try:
            return [text for text in self._texts(row) if re.search(r"\d", text)]
        except CellError:
            return []

    def _texts(self, row: Row) -> tuple[str, str]:
        east = row.cell(self._columns.east)
        north = row.cell(self._columns.north)
        if self._columns.north == self._columns.east:
            first, second, is_wkt = split_pair(east)
            east, north = (first, second) if is_wkt or self._east_first else (second, first)
        if not (east and north):
            raise CellError(f"it has only one coordinate, “{(east or north)[:40]}”")
        return (north, east) if self._swap else (east, north)

    def locate(self, row: Row) -> Position:
        east, north = self._texts(row)
        system = self._systems.of(row)
        if system and system.crs.is_projected:
            x = parse_number(east, self._mark)
            y = parse_number(north, self._mark)
        else:
            x, y = self._degrees(east, north)
        if x == y == 0:
            raise CellError("0, 0 stands for a missing position")
        if system:
            if (position := system.position(x, y, _BEYOND_AREA_OF_USE_DEG)) is None:
                raise CellError(
                    f"it lies outside {system.crs.name}: the system is wrong, or the columns are "
                    "swapped"
                )
            x, y = position
        return round(x, 7), round(y, 7)

    def _degrees(self, east: str, north: str) -> Position:
        lon, lat = parse_angle(east), parse_angle(north)
        if (lon.axis, lat.axis) == ("lat", "lon"):
            lon, lat = lat, lon
        if lon.axis == "lat" or lat.axis == "lon":
            raise CellError(f"“{north[:30]}” and “{east[:30]}” are not a latitude and a longitude")
        if abs(lat.degrees) > 90:
            fits_swapped = abs(lat.degrees) <= 180 and abs(lon.degrees) <= 90
            hint = ": the columns may be swapped" if fits_swapped else ""
            raise CellError(f"the latitude {north[:30]} is beyond 90°{hint}")
        if abs(lon.degrees) > 180:
            raise CellError(f"the longitude {east[:30]} is beyond 180°")
        # A header such as “Longitude (W)” gives the hemisphere of numbers that have no sign.
        east_words, north_words = (set(words(header)) for header in self._headers)
        x, y = lon.degrees, lat.degrees
        if not lon.axis and east_words & _WEST and not east_words & {"e", "east"}:
            x = -abs(x)
        if not lat.axis and north_words & _SOUTH and not north_words & {"n", "north", "d", "m"}:
            y = -abs(y)
        return x, y
