"""Where, when and which way a picture was taken, from its header alone."""

import contextlib
import datetime
import math
import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

from defusedxml import ElementTree
from PIL import Image
from PIL.ExifTags import GPS, IFD, Base

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.model.geo import Position

_SUFFIXES = {".jpg", ".jpeg", ".tif", ".tiff", ".dng", ".webp", ".png", ".heic"}
_FORMATS = ("JPEG", "TIFF", "WEBP", "PNG")


class Photo(NamedTuple):
    file: str
    """The path is relative to the folder, with forward slashes."""
    position: Position | None = None
    taken_at: datetime.datetime | None = None
    """This is the time by the camera's clock, which names no zone."""
    direction_deg: float | None = None
    pitch_deg: float | None = None
    height_m: float | None = None
    """The height counts from the take-off."""
    camera: str = ""
    fault: str = ""


def read_photos(folder: Path, progress: Progress, but_for: Path | None = None) -> list[Photo]:
    if not folder.is_dir():
        raise InputError(f"{folder} is no folder. Give the one that holds the photos.")
    files, photos = list[Path](), list[Photo]()

    def unlisted(error: OSError) -> None:
        name = Path(error.filename).relative_to(folder).as_posix()
        photos.append(Photo(name, fault=f"the folder cannot be opened ({error.strerror})"))

    for parent, folders, names in os.walk(folder, onerror=unlisted):
        progress.step(f"Looking for photos: {len(files):,} found")
        left_out = but_for and but_for.resolve()
        folders[:] = [n for n in folders if n[0] != "." and Path(parent, n).resolve() != left_out]
        files += [
            Path(parent, n) for n in names if n[0] != "." and Path(n).suffix.lower() in _SUFFIXES
        ]
    if not files:
        raise InputError(f"{folder} holds no pictures. Give the folder with the JPEG files.")
    for number, path in enumerate(sorted(files)):
        progress.step(f"Reading photos: {number:,} of {len(files):,}", number / len(files))
        photos.append(read_photo(path, path.relative_to(folder).as_posix()))
    return photos


def read_photo(path: Path, file: str) -> Photo:
    if not path.is_file():
        return Photo(file, fault="it is no ordinary file")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as image:
            exif = image.getexif()
            gps, details = dict(exif.get_ifd(IFD.GPSInfo)), dict(exif.get_ifd(IFD.Exif))
            xmp = _xmp(image.info.get("xmp") or b"")
    except Exception as error:  # Pillow's parsers raise all kinds, and no picture may stop the rest
        cause = getattr(error, "strerror", None) or "damaged, or of an unknown kind"
        return Photo(file, fault=f"it cannot be read ({cause})")
    direction_deg = _first_number(xmp.get("GimbalYawDegree"), gps.get(GPS.GPSImgDirection))
    return Photo(
        file,
        _position(gps),
        _moment(details.get(Base.DateTimeOriginal) or exif.get(Base.DateTime)),
        None if direction_deg is None else direction_deg % 360,
        _first_number(xmp.get("GimbalPitchDegree")),
        _first_number(xmp.get("RelativeAltitude")),
        str(xmp.get("DroneSerialNumber") or details.get(Base.BodySerialNumber) or ""),
    )


def _xmp(packet: bytes | str) -> dict[str, str]:
    """Return the XMP fields by name alone, since makers write them as attributes or as elements."""
    packet = packet.encode() if isinstance(packet, str) else packet
    with contextlib.suppress(ParseError, ValueError):
        if match := re.search(rb"<rdf:RDF.*</rdf:RDF>", packet, re.DOTALL):
            return {
                name.rpartition("}")[2]: text
                for element in ElementTree.fromstring(match[0]).iter()
                for name, text in ((element.tag, element.text or ""), *element.attrib.items())
            }
    return {}


def _first_number(*values: Any) -> float | None:
    for value in values:
        with contextlib.suppress(TypeError, ValueError, ZeroDivisionError):
            if math.isfinite(number := float(value)):
                return number
    return None


def _position(gps: Mapping[int, Any]) -> Position | None:
    def degrees(angle: GPS, side: GPS, negative: str) -> float:
        size = sum(float(part) / 60**place for place, part in enumerate(gps[angle]))
        return -size if negative in str(gps.get(side, "")).upper() else size

    try:
        lon = degrees(GPS.GPSLongitude, GPS.GPSLongitudeRef, "W")
        lat = degrees(GPS.GPSLatitude, GPS.GPSLatitudeRef, "S")
    except (KeyError, TypeError, ValueError, ZeroDivisionError):
        return None
    # A camera with no fix writes zeros.
    return (lon, lat) if abs(lon) <= 180 and abs(lat) <= 90 and (lon or lat) else None


def _moment(text: object) -> datetime.datetime | None:
    with contextlib.suppress(ValueError):
        return datetime.datetime.strptime(str(text)[:19], "%Y:%m:%d %H:%M:%S")
    return None
