"""Turn a row's coordinate cells into a position in WGS 84."""

import math
import re

import pyproj

from planner.common.errors import InputError
from planner.model.geo import Position
from planner.sources.features import named_crs
from planner.sources.points.columns import Columns
from planner.sources.points.headers import meanings, words
from planner.sources.points.table import Row, Table
from planner.sources.points.values import (
    CellError,
    decimal_mark,
    parse_angle,
    parse_number,
    split_pair,
)

_BEYOND_AREA_OF_USE_DEG = 8
_WEST, _SOUTH = {"w", "west", "oeste"}, {"s", "south", "sur", "sul"}


class UnknownCrsError(InputError):
    """The coordinates are projected, and the file does not say how."""


class Locator:
    def __init__(self, table: Table, columns: Columns, crs: pyproj.CRS | None, swap: bool) -> None:
        assert columns.north is not None
        assert columns.east is not None
        self._columns, self._swap, self.notices = columns, swap, list[str]()
        self._headers = table.header[columns.east], table.header[columns.north]
        self._east_first = self._pairs_have_east_first(table)
        sample = [text for row in table.rows[:2000] for text in self._sample(row)]
        self._mark = decimal_mark(sample)
        large = [
            bool(re.match(r"[-+]?(\d{4}|\d{1,3}([., ']\d{3})[., ']\d)", text)) for text in sample
        ]
        looks_projected = sum(large) >= len(large) / 2 > 0
        srid = re.match(r"SRID=(\d{4,5});", table.rows[0].cell(columns.east))
        self._crs = self._choose_crs(table.crs or _epsg(srid), crs, looks_projected)
        self._to_wgs84 = None
        if self._crs and self._crs.to_epsg() != 4326:
            try:
                self._to_wgs84 = pyproj.Transformer.from_crs(self._crs, 4326, always_xy=True)
            except pyproj.exceptions.ProjError as error:
                raise InputError(
                    f"{self._crs.name} cannot be converted. Export it in WGS 84."
                ) from error

    def _choose_crs(
        self, own: pyproj.CRS | None, named: pyproj.CRS | None, looks_projected: bool
    ) -> pyproj.CRS | None:
        if own and (own.is_projected or not looks_projected):
            if named and named != own:
                self.notices.append(
                    f"The file states its own coordinate system, {own.name}, which was used."
                )
            return own
        if looks_projected and not (named and named.is_projected):
            raise UnknownCrsError(
                "Its coordinates are not degrees, and it does not name their coordinate system. "
                "Give the system's code, such as EPSG:32633 for UTM zone 33N (--crs)."
            )
        if named and named.is_projected and not looks_projected:
            self.notices.append(
                f"Its coordinates are degrees already, so {named.name} was not applied."
            )
            return None
        return named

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
        self.notices.append("Both coordinates share a column. They were read with latitude first.")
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
        if self._crs and self._crs.is_projected:
            x = parse_number(east, self._mark)
            y = parse_number(north, self._mark)
        else:
            x, y = self._degrees(east, north)
        if x == y == 0:
            raise CellError("0, 0 stands for a missing position")
        if self._crs and self._to_wgs84:
            x, y = self._to_wgs84.transform(x, y)
            if not _is_within(self._crs, x, y):
                raise CellError(
                    f"it lies outside {self._crs.name}: the system is wrong, or the columns are "
                    "swapped"
                )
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


def _epsg(match: re.Match[str] | None) -> pyproj.CRS | None:
    return named_crs(match[1]) if match else None


def _is_within(crs: pyproj.CRS, lon: float, lat: float) -> bool:
    area, slack = crs.area_of_use, _BEYOND_AREA_OF_USE_DEG
    if not (math.isfinite(lon) and abs(lon) <= 180 and abs(lat) <= 90):
        return False
    if area is None or area.west > area.east:
        return True
    return (
        area.west - slack <= lon <= area.east + slack
        and area.south - slack <= lat <= area.north + slack
    )
