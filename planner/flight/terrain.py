"""The height of the ground: flat, or from a GeoTIFF elevation model."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter

from planner.common.errors import InputError
from planner.model.geo import EARTH, Points
from planner.model.mission_options import MissionOptions

Heights = NDArray[np.float64]
_PLAUSIBLE_M = (-500, 9000)
_WINDOW_POINTS = 100
_DRIFT_M = 5


class Ground:
    """Flat ground, at height 0."""

    step_m = 25.0
    """How often a path has to be sampled."""

    def under(self, positions: Points) -> tuple[Heights, Heights]:
        """The ground at each position, and the highest ground close by."""
        return np.zeros(len(positions)), np.zeros(len(positions))


class Terrain(Ground):
    def __init__(self, raster: Any) -> None:
        if raster.crs is None or raster.transform.is_identity:
            raise InputError(
                "The elevation model has no coordinate system. Export it as a GeoTIFF with one."
            )
        if raster.count >= 3 and raster.dtypes[0] == "uint8":
            raise InputError(
                "The elevation model is a picture. Give a GeoTIFF with one band of heights."
            )
        crs = pyproj.CRS(raster.crs.to_wkt())
        self._raster = raster
        self._project = pyproj.Transformer.from_crs(4326, crs.to_2d(), always_xy=True)
        self._unit_m = crs.axis_info[2].unit_conversion_factor if len(crs.axis_info) > 2 else 1
        if (raster.units[0] or "").lower() in ("ft", "foot", "feet", "us survey foot"):
            self._unit_m = 0.3048
        row, column = raster.height // 2, raster.width // 2
        corner = np.array(
            [raster.xy(row, column + 1), raster.xy(row, column), raster.xy(row + 1, column)]
        )
        lons, lats = self._project.transform(corner[:, 0], corner[:, 1], direction="INVERSE")
        cell_m = min(EARTH.line_lengths(lons, lats))
        self.step_m = min(max(cell_m / 2, 2), 10)
        self._reach = int(np.ceil(_DRIFT_M / max(cell_m, 0.05)))

    def under(self, positions: Points) -> tuple[Heights, Heights]:
        parts = [
            self._read(positions[i : i + _WINDOW_POINTS])
            for i in range(0, len(positions), _WINDOW_POINTS)
        ]
        ground_m, highest_m = np.hstack(parts)
        return ground_m, highest_m

    def _read(self, positions: Points) -> Heights:
        raster, reach = self._raster, self._reach
        x, y = self._project.transform(*positions.T)
        columns, rows, _ = np.floor(np.reshape(~raster.transform, (3, 3)) @ [x, y, np.ones(len(x))])
        inside = (rows >= 0) & (rows < raster.height) & (columns >= 0) & (columns < raster.width)
        self._require(inside, positions, "does not reach")
        top = max(int(rows.min()) - reach, 0)
        left = max(int(columns.min()) - reach, 0)
        bottom = min(int(rows.max()) + reach + 1, raster.height)
        right = min(int(columns.max()) + reach + 1, raster.width)
        window = raster.read(1, window=((top, bottom), (left, right)), masked=True)
        values = window.astype(float).filled(np.nan)
        grid_m = (values * raster.scales[0] + raster.offsets[0]) * self._unit_m
        grid_m[~((grid_m > _PLAUSIBLE_M[0]) & (grid_m < _PLAUSIBLE_M[1]))] = -np.inf
        cells = rows.astype(int) - top, columns.astype(int) - left
        self._require(np.isfinite(grid_m[cells]), positions, "has a gap at")
        return np.array([grid_m[cells], maximum_filter(grid_m, 2 * reach + 1)[cells]])

    @staticmethod
    def _require(known: NDArray[np.bool_], positions: Points, fault: str) -> None:
        if not known.all():
            lon, lat = positions[known.argmin()]
            raise InputError(
                f"The elevation model {fault} {lat:.5f}, {lon:.5f}. Give one that covers every "
                "flight."
            )


@contextmanager
def open_ground(options: MissionOptions) -> Iterator[Ground]:
    if options.terrain is None:
        if not options.flat_ground:
            raise InputError(
                "Heights count from the take-off point, so the ground matters. Give an elevation "
                "model (--terrain), or accept that the ground is flat (--flat-ground)."
            )
        yield Ground()
        return
    import rasterio  # slow to import

    if not options.terrain.is_file():
        raise InputError(f"Cannot read {options.terrain}. Check the path.")
    try:
        # Only as a GeoTIFF, and alone: other formats and side files can point anywhere.
        with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"):
            with warnings.catch_warnings(action="ignore"):
                raster = rasterio.open(options.terrain.absolute(), driver="GTiff")
            with raster:
                yield Terrain(raster)
    except (rasterio.errors.RasterioError, pyproj.exceptions.ProjError) as error:
        raise InputError(
            "The elevation model is not a whole GeoTIFF. Export it again as one."
        ) from error
