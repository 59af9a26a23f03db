"""Tables from GIS layers: features, GeoPackages and shapefiles."""

import contextlib
import sqlite3
import tempfile
import warnings
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

import numpy as np
import pyproj
import shapely
from scipy.spatial import KDTree

from planner.common.errors import InputError
from planner.common.wording import counted
from planner.sources.features import Feature, simple_parts
from planner.sources.points.table import MAX_ROWS, Row, Table, as_text, within_limit

_SAME_TOWER_M = 2.0


def layer_table(name: str, features: Iterable[Feature], crs: pyproj.CRS | None) -> Table:
    """Take the points. Failing those take the middles of areas, or else the lines' vertices."""
    listed = within_limit(features)
    keys = list(dict.fromkeys(key for feature in listed for key in feature.properties))[:500]
    parts = [simple_parts(f.shape) if f.shape is not None else [] for f in listed]
    kinds = {part.geom_type for shapes in parts for part in shapes}
    kind = next((kind for kind in ("Point", "Polygon") if kind in kinds), "LineString")
    rows, others = [], 0
    for number, (feature, shapes) in enumerate(zip(listed, parts, strict=True), 1):
        cells = [as_text(feature.properties.get(key)) for key in keys]
        wanted = [shape for shape in shapes if shape.geom_type == kind]
        others += len(shapes) - len(wanted)
        if not shapes:
            rows.append(Row(number, ["unreadable" if feature.shape is None else ""] * 2 + cells))
        points = shapely.centroid(wanted) if kind == "Polygon" else wanted
        for x, y in shapely.get_coordinates(points):
            own = [] if kind == "LineString" else cells  # a line's name is not its towers'
            rows.append(Row(number, [as_text(float(x)), as_text(float(y)), *own]))
    header = [as_text(key) for key in keys]
    if not kinds and not any(row.cells[0] for row in rows):
        return Table(name, header, [Row(row.number, row.cells[2:]) for row in rows], "feature")

    notices = []
    if others:
        left_out = counted(others, "line or area", "lines or areas")
        notices.append(f"Left out, being no points: {left_out}.")
    if kind == "Polygon":
        notices.append("It has no points, so the middle of each area was taken.")
    elif kind == "LineString" and kinds:
        rows = _without_repeats(within_limit(rows), bool(crs and crs.is_projected))
        notices.append("It has no points, so each vertex of its lines was taken as one.")
    return Table(
        name,
        ["x", "y", *header],
        within_limit(rows),
        "feature",
        crs,
        has_shapes=True,
        is_derived=kind != "Point",
        notices=notices,
        lines=[
            [
                Row(number, [as_text(x), as_text(y)])
                for x, y in shapely.get_coordinates(part).tolist()
            ]
            for number, shapes in enumerate(parts, 1)
            for part in shapes
            if part.geom_type == "LineString"
        ],
    )


def _without_repeats(rows: list[Row], in_metres: bool) -> list[Row]:
    """Where lines meet, their vertices are one tower."""
    vertices = [row for row in rows if row.cells[0] not in ("", "unreadable") and row.cells[1]]
    points = np.nan_to_num(np.array([row.cells[:2] for row in vertices], float).reshape(-1, 2))
    points = points.clip(-1e9, 1e9)
    if not in_metres and np.abs(points).max(initial=0) <= 360:
        points *= 111_320 * np.array([np.cos(np.radians(points[:1, 1].sum())), 1])
    tree, repeats = KDTree(points), set[int]()
    for index, point in enumerate(points):
        if index not in repeats:
            repeats.update(
                other for other in tree.query_ball_point(point, _SAME_TOWER_M) if other > index
            )
    dropped = {id(vertices[index]) for index in repeats}
    return [row for row in rows if id(row) not in dropped]


def shapefile_tables(members: dict[PurePosixPath, bytes]) -> list[Table]:
    by_name = {str(path).lower(): content for path, content in members.items()}
    tables = []
    for path in (path for path in members if path.suffix.lower() == ".shp"):
        stem = str(path).lower().removesuffix(".shp")
        # GDAL goes by content, and some of the formats that it knows can point to other files.
        if not members[path].startswith(b"\0\0\x27\x0a") or f"{stem}.shx" not in by_name:
            raise InputError(
                f"{path.name} is damaged or alone. Zip it with its .shx, .dbf and .prj."
            )
        with tempfile.TemporaryDirectory() as folder:
            for suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
                if stem + suffix in by_name:
                    Path(folder, f"layer{suffix}").write_bytes(by_name[stem + suffix])
            tables.append(_gdal_table(Path(folder, "layer.shp"), None, str(path.with_suffix(""))))
    return tables


def geopackage_tables(content: bytes) -> list[Table]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "layers.gpkg")
        path.write_bytes(content)
        try:
            with contextlib.closing(sqlite3.connect(path)) as database:
                plain = _plain_tables(database)
                layers = database.execute("SELECT table_name FROM gpkg_geometry_columns").fetchall()
        except (sqlite3.Error, UnicodeError) as error:
            raise InputError("It is not a whole GeoPackage. Export it again.") from error
        return [_gdal_table(path, name, name) for (name,) in layers if name in plain]


def _plain_tables(database: sqlite3.Connection) -> set[str]:
    """Views and virtual tables run code, which in GDAL can open other files."""
    plain = set()
    for kind, name, page, sql in database.execute(
        "SELECT type, name, rootpage, sql FROM sqlite_master"
    ):
        if kind == "view" and name.lower().startswith("gpkg"):
            raise sqlite3.DatabaseError
        if kind == "table":
            if not page and not _is_spatial_index(sql):
                raise InputError("It links to other data. Export the layer to a new GeoPackage.")
            plain.add(name)
    return plain


def _is_spatial_index(sql: str) -> bool:
    tidy = " ".join(sql.lower().split())
    return tidy.endswith("using rtree(id, minx, maxx, miny, maxy)") and tidy.count("(") == 1


def _gdal_table(path: Path, layer: str | None, name: str) -> Table:
    import pyogrio  # slow to import

    try:
        with warnings.catch_warnings(action="ignore"):
            meta, _, shapes, columns = pyogrio.raw.read(path, layer, max_features=MAX_ROWS + 101)
        crs = pyproj.CRS(meta["crs"]) if meta["crs"] else None
        shapes = [shapely.Point() if s is None else shapely.from_wkb(s, "ignore") for s in shapes]
    except (RuntimeError, ValueError, TypeError, LookupError, shapely.errors.ShapelyError) as error:
        raise InputError(f"The layer {name} is damaged. Export it again.") from error
    features = (
        Feature(dict(zip(meta["fields"], values, strict=True)), shape)
        for shape, *values in zip(shapes, *(column.tolist() for column in columns), strict=True)
    )
    defined = (
        crs and (crs.is_projected or crs.is_geographic) and "undefined" not in crs.name.lower()
    )
    return layer_table(name, features, crs if defined else None)
