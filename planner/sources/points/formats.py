"""Tell a file's format from its content, and open it as tables."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

from planner.common.errors import InputError
from planner.sources import features, files
from planner.sources.points import grid, layers
from planner.sources.points.table import Table

SUFFIXES = ("csv", "tsv", "txt", "xlsx", "geojson", "json", "kml", "kmz", "gpx", "gpkg", "zip")
# The second form is GeoJSON under a stray line, which deserves JSON's error and not a table's.
_JSON = re.compile(rb'^(\{\s*["}]|\[\s*[{\]])|\n\{\s*"type"\s*:')
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "It is an old Excel file, or has a password. Save it as XLSX or CSV.",
    b"\0\0\x27\x0a": "A shapefile is several files. Zip the .shp with its .shx, .dbf and .prj.",
    b"%PDF": "It is a PDF. Copy its table into a spreadsheet, or paste it as text.",
}


def open_tables(content: bytes, encoding: str | None = None, kind: str = "tower") -> list[Table]:
    """One table for each sheet or layer that has rows. `kind` picks from a plan file's features."""
    tables = [table for table in _open(content, encoding, kind) if table.rows]
    if not tables:
        raise InputError("It holds no rows or points. Check that it is the right file.")
    return tables


def _open(content: bytes, encoding: str | None, kind: str) -> list[Table]:
    for mark, message in _REFUSED.items():
        if content.startswith(mark):
            raise InputError(message)
    if files.is_zip(content):
        return _open_zip(content, encoding, kind)
    if content.startswith(b"SQLite format 3\0"):
        return layers.geopackage_tables(content)
    start = content[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x1e \t\r\n")
    is_xml = start.startswith((b"<?xml", b"<!", b"<kml", b"<gpx"))
    if not (is_xml or _JSON.search(start)):
        return [grid.text_table(content, encoding)]
    text, inferred = files.decode(content, encoding)
    table = _xml_table(text) if is_xml else _json_table(text, kind)
    table.notices.extend(files.inferred_notices(inferred, can_be_named=True))
    return [table]


def _xml_table(text: str) -> Table:
    root = files.parse_xml(text)
    found = features.gpx_features(root) if root.tag == "gpx" else features.kml_features(root)
    return layers.layer_table("Points", found, features.named_crs("EPSG:4326"))


def _json_table(text: str, kind: str) -> Table:
    document = files.parse_json(text)
    found = (features.geojson_feature(member) for member in features.geojson_members(document))
    if isinstance(document, dict) and "towerhop" in document:
        found = (feature for feature in found if feature.properties.get("kind") == kind)
    return layers.layer_table("Features", found, features.geojson_crs(document))


def _open_zip(content: bytes, encoding: str | None, kind: str) -> list[Table]:
    members = files.unzip(content)
    if PurePosixPath("[Content_Types].xml") in members:
        return grid.workbook_tables(content)
    if PurePosixPath("content.xml") in members:
        raise InputError("It is an OpenDocument file. Save it as XLSX or CSV.")
    if tables := layers.shapefile_tables(members):
        return tables
    return [
        replace(table, name=f"{path} ({table.name})")
        for path, member in members.items()
        if path.suffix[1:].lower() in SUFFIXES and not files.is_zip(member)
        for table in _open(member, encoding, kind)
    ]
