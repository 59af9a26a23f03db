"""Open a GeoTIFF or .hgt file, plain, zipped or gzipped, as tiles of heights in metres."""

import contextlib
import gzip
import io
import math
import re
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio

from planner.common.errors import InputError
from planner.common.folders import read_file
from planner.sources.files import MAX_UNPACKED_MB, is_zip, unzip

_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_PICTURE_MARKS = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8")
_HGT_NAME = re.compile(r"([NS])(\d\d)([EW])(\d{3})", re.IGNORECASE)
_HGT_VOID = -32768
_FOOT_M = 0.3048
_FEET = ("ft", "foot", "feet", "us survey foot", "us-ft", "ftus")
_METRES = ("m", "metre", "meter", "metres", "meters")
_PICTURE = "It is a picture, not a height model. Give a GeoTIFF with one band of heights."
_NOT_TERRAIN = "It is not a whole GeoTIFF or .hgt file. Export or download it again as one."


@dataclass(frozen=True)
class Tile:
    name: str
    raster: Any
    unit_m: float


def open_tiles(path: Path, name: str, stack: contextlib.ExitStack) -> list[Tile]:
    """Open a file's tiles, which stay open as long as the stack does."""
    try:
        with path.open("rb") as file:
            is_tiff = file.read(4) in _TIFF_MARKS
    except OSError as error:
        raise InputError(f"It cannot be read ({error.strerror}). Check the path.") from error
    # Only as a GeoTIFF, and alone: other formats and side files can point anywhere.
    stack.enter_context(rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"))
    with damage_explained(), warnings.catch_warnings(action="ignore"):
        if is_tiff:  # it may be a whole country's, so only a window of it is ever read
            return [
                _checked(name, stack.enter_context(rasterio.open(path.absolute(), driver="GTiff")))
            ]
        members = _unpacked(name, read_file(path, MAX_UNPACKED_MB))
        return [_checked(member, _in_memory(member, content, stack)) for member, content in members]


@contextlib.contextmanager
def damage_explained() -> Iterator[None]:
    try:
        yield
    except (
        rasterio.errors.RasterioError,
        rasterio.errors.CRSError,
        pyproj.exceptions.ProjError,
    ) as error:
        raise InputError(_NOT_TERRAIN) from error


def _unpacked(name: str, content: bytes) -> list[tuple[str, bytes]]:
    if not is_zip(content):
        return [(name, _gunzipped(content))]
    members = [
        (path.name if _HGT_NAME.search(path.name) else f"{name}: {path.name}", _gunzipped(member))
        for path, member in unzip(content).items()
        if member[:4] in _TIFF_MARKS or ".hgt" in path.name.lower().removesuffix(".xml")[-7:]
    ]
    if not members:
        raise InputError("It holds no GeoTIFF or .hgt file. Check that it is the right one.")
    return members


def _gunzipped(content: bytes) -> bytes:
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.open(io.BytesIO(content)) as file:
            unpacked = file.read(MAX_UNPACKED_MB * 2**20 + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(_NOT_TERRAIN) from error
    if len(unpacked) > MAX_UNPACKED_MB * 2**20:
        raise InputError(f"It unpacks to over {MAX_UNPACKED_MB} MB. Unpack it first.")
    return unpacked


def _in_memory(name: str, content: bytes, stack: contextlib.ExitStack) -> Any:
    if content[:4] in _TIFF_MARKS:
        return stack.enter_context(
            stack.enter_context(rasterio.MemoryFile(content)).open(driver="GTiff")
        )
    if content.startswith(_PICTURE_MARKS):
        raise InputError(_PICTURE)
    side = math.isqrt(len(content) // 2)
    if len(content) != 2 * side * side or side % 60 != 1 or side == 1:
        raise InputError(_NOT_TERRAIN)
    if not (corner := _HGT_NAME.search(name)):
        raise InputError(
            "An .hgt file says where it lies only by its name. Give it back its name, such as "
            "N47E009.hgt."
        )
    south = int(corner[2]) * (1 if corner[1] in "Nn" else -1)
    west = int(corner[4]) * (1 if corner[3] in "Ee" else -1)
    step = 1 / (side - 1)
    transform = rasterio.Affine(step, 0, west - step / 2, 0, -step, south + 1 + step / 2)
    memory = stack.enter_context(rasterio.MemoryFile())
    with memory.open("GTiff", side, side, 1, "EPSG:4326", transform, "int16", _HGT_VOID) as raster:
        raster.write(np.frombuffer(content, ">i2").reshape(1, side, side).astype(np.int16))
    return stack.enter_context(memory.open())


def _checked(name: str, raster: Any) -> Tile:
    if raster.count >= 3 or raster.dtypes[0] in ("uint8", "int8"):
        raise InputError(_PICTURE)
    if raster.crs is None or raster.transform.is_identity:
        raise InputError("It has no coordinate system. Export it as a GeoTIFF with one.")
    return Tile(name, raster, _unit_m(raster))


def _unit_m(raster: Any) -> float:
    axes, unit = pyproj.CRS(raster.crs.to_wkt()).axis_info, (raster.units[0] or "").lower()
    if unit in _FEET:
        return _FOOT_M
    if len(axes) > 2:
        return axes[2].unit_conversion_factor
    if unit not in _METRES and "foot" in axes[0].unit_name.lower():
        raise InputError(
            "Its coordinates are in feet, and it does not say whether its heights are too. "
            "Export it with the unit of its heights, or with all in metres."
        )
    return 1.0
