"""Cut the piece that a site needs out of one tile or several."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
import rasterio.warp
from numpy.typing import NDArray
from rasterio.enums import Resampling
from rasterio.windows import Window
from scipy import ndimage

from planner.common.errors import InputError, about_file
from planner.common.progress import Progress
from planner.common.wording import listed
from planner.model.geo import EARTH, Bounds
from planner.model.terrain import MAX_CELLS, Terrain
from planner.sources.terrain.tiles import Tile, damage_explained, open_tiles

_FINEST_M = 10.0
_DEGREE_M = 111_320
_LOWEST_LAND_M, _HIGHEST_LAND_M = -450, 8900
_VOIDS = (-9999, 32_000)  # from these on, a value is a void even if the file does not say so
_HIGHEST_SHORE_M = 30
_SHADING_SPREAD = 0.3
Heights = NDArray[np.float32]


class _Grid(NamedTuple):
    """A grid is the crossings of meridians and parallels, counted from the north-west."""

    west: float
    north: float
    step_lon: float
    step_lat: float
    columns: int
    rows: int

    @property
    def bounds(self) -> Bounds:
        east = self.west + (self.columns - 1) * self.step_lon
        return Bounds(self.west, self.north - (self.rows - 1) * self.step_lat, east, self.north)


def read_terrain(
    files: Sequence[tuple[str, Path]], wanted: Bounds, progress: Progress, notices: list[str]
) -> Terrain:
    """Read the terrain within `wanted` from elevation files.

    The files come with the names to call them by. Where tiles overlap, the finest counts.
    """
    with contextlib.ExitStack() as stack:
        tiles = list[Tile]()
        for name, path in files:
            progress.step(f"Reading {name}")
            with about_file(name), damage_explained():
                opened = open_tiles(path, name, stack)
                tiles += [replace(tile, name=name) for tile in opened if _meets(tile, wanted)]
        names = listed([name for name, _ in files])
        if not tiles:
            lon, lat = wanted.centre
            raise InputError(
                f"{names}: It does not reach the site, which lies round {lat:.3f}, {lon:.3f}. "
                "Give the tiles that cover it."
            )
        tiles.sort(key=_cell_m)
        grid = _grid(tiles[0], wanted, notices)
        heights_m = np.full((grid.rows, grid.columns), np.nan, np.float32)
        for number, tile in enumerate(tiles):
            progress.step(f"Reading {tile.name}", number / len(tiles))
            with about_file(tile.name), damage_explained():
                np.copyto(heights_m, _heights_m(tile, grid, notices), where=np.isnan(heights_m))
    if np.isnan(heights_m).all():
        raise InputError(f"{names}: It has no heights at the site. Give the tiles that cover it.")
    return Terrain.from_heights(heights_m, grid.bounds, names)


def _extent(tile: Tile) -> Bounds:
    corners = rasterio.warp.transform_bounds(tile.raster.crs, "EPSG:4326", *tile.raster.bounds)
    return Bounds.around(corners)


def _meets(tile: Tile, wanted: Bounds) -> bool:
    west, south, east, north = _extent(tile)
    return (
        west < wanted.east and east > wanted.west and south < wanted.north and north > wanted.south
    )


def _cell_m(tile: Tile) -> float:
    raster = tile.raster
    row, column = raster.height // 2, raster.width // 2
    xs, ys = raster.xy([row, row + 1], [column, column])
    return EARTH.line_length(*rasterio.warp.transform(raster.crs, "EPSG:4326", xs, ys))


def _grid(finest: Tile, wanted: Bounds, notices: list[str]) -> _Grid:
    """Choose the grid for the terrain.

    A model in degrees keeps its own grid. Any other gets a finer one, to keep its peaks.
    """
    transform, cell_m = finest.raster.transform, _cell_m(finest)
    if finest.raster.crs.is_geographic and transform.is_rectilinear and cell_m >= _FINEST_M:
        step_lon, step_lat = abs(transform.a), abs(transform.e)
        lon, lat = finest.raster.xy(0, 0)
    else:
        step_lat = max(cell_m / 2, _FINEST_M) / _DEGREE_M
        step_lon = step_lat / math.cos(math.radians(wanted.centre[1]))
        lon, lat = wanted.west, wanted.north
    factor = 1
    while True:
        across, down = factor * step_lon, factor * step_lat
        west = lon + math.floor((wanted.west - lon) / across) * across
        north = lat + math.ceil((wanted.north - lat) / down) * down
        columns = math.ceil((wanted.east - west) / across) + 1
        rows = math.ceil((north - wanted.south) / down) + 1
        if columns * rows <= MAX_CELLS:
            break
        factor += 1
    if factor > 1 and down * _DEGREE_M > 1.5 * cell_m:
        notices.append(
            f"The site is so large that its terrain was thinned to a height every "
            f"{down * _DEGREE_M:.0f} m, which rounds off sharp ridges. Split the job to keep them."
        )
    return _Grid(float(west), float(north), across, down, columns, rows)


def _window(raster: Any, grid: _Grid) -> tuple[Heights, rasterio.Affine]:
    """Read the part of a tile that lies under the grid, thinned if it is far finer than that."""
    west, south, east, north = rasterio.warp.transform_bounds("EPSG:4326", raster.crs, *grid.bounds)
    rows, columns = rasterio.transform.rowcol(
        raster.transform, [west, east] * 2, [south] * 2 + [north] * 2
    )
    top, bottom = np.clip(
        [min(rows) - 2, max(rows) + 3], [0, 1], [raster.height - 1, raster.height]
    )
    left, right = np.clip(
        [min(columns) - 2, max(columns) + 3], [0, 1], [raster.width - 1, raster.width]
    )
    stride = max(int((max(rows) - min(rows)) / grid.rows / 1.5), 1)
    shape = math.ceil((bottom - top) / stride), math.ceil((right - left) / stride)
    window = Window.from_slices((top, bottom), (left, right))
    values = raster.read(
        1, window=window, out_shape=shape, masked=True, out_dtype="float32"
    ).filled(np.nan)
    values[~((values > _VOIDS[0]) & (values < _VOIDS[1]))] = np.nan
    cut = rasterio.Affine(window.width / shape[1], 0, left, 0, window.height / shape[0], top)
    return values, raster.transform @ cut


def _refuse_shading(values: Heights) -> None:
    known = values[~np.isnan(values)]
    is_unit = len(known) and known.min() >= 0 and known.max() <= 1
    # A shore lies between 0 and 1 too, but most of its cells are the sea.
    if is_unit and np.ptp(known) > _SHADING_SPREAD and np.mean((known > 0) & (known < 1)) > 0.8:
        raise InputError(
            "Its values all lie between 0 and 1, like a picture of hill shading. Give the "
            "elevation model that it was made from, or plan without one if the site is flat."
        )


def _unmarked_voids(values: Heights) -> NDArray[np.bool_]:
    """Return which cells of 0 are voids.

    Many tools write 0 for no data. The sea is 0 too, but somewhere it has a low shore.
    """
    patches, count = ndimage.label(values == 0, np.ones((3, 3)))
    if not count:
        return patches > 0
    land = np.where((patches > 0) | np.isnan(values), np.inf, values)
    shores = ndimage.minimum(ndimage.minimum_filter(land, 3), patches, np.arange(1, count + 1))
    return np.r_[False, np.isfinite(shores) & (shores > _HIGHEST_SHORE_M)][patches]


def _heights_m(tile: Tile, grid: _Grid, notices: list[str]) -> Heights:
    raster, (west, north, across, down, columns, rows) = tile.raster, grid
    source, source_transform = _window(raster, grid)
    _refuse_shading(source * raster.scales[0] + raster.offsets[0])
    if (unmarked := _unmarked_voids(source)).any():
        source[unmarked] = np.nan
        notices.append(f"{tile.name}: Patches of height 0 amid high ground were taken as voids.")
    values = np.full((rows, columns), np.nan, np.float32)
    rasterio.warp.reproject(
        source,
        values,
        src_transform=source_transform,
        src_crs=raster.crs,
        src_nodata=np.nan,
        dst_transform=rasterio.Affine(across, 0, west - across / 2, 0, -down, north + down / 2),
        dst_crs="EPSG:4326",
        dst_nodata=np.nan,
        resampling=Resampling.bilinear,
        # Left to guess the scale from a sliver of a tile, GDAL would blur it.
        XSCALE=1,
        YSCALE=1,
    )
    heights_m = (values * raster.scales[0] + raster.offsets[0]) * tile.unit_m
    if (heights_m > _HIGHEST_LAND_M).any():
        raise InputError(
            f"It has heights up to {np.nanmax(heights_m):,.0f}, above any mountain in metres. "
            "If they are in feet, export it in metres."
        )
    if tile.unit_m != 1:
        notices.append(f"{tile.name}: Its heights are in feet, and were turned into metres.")
    return np.maximum(heights_m, _LOWEST_LAND_M).astype(np.float32)
