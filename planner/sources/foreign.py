"""Recognise the files that we do not read, and say what they are and what to do."""

import re

from planner.common.errors import InputError

_MISSION = (
    "It is a mission file: its points are a flight, not towers or zones. Give the list or map "
    "that the mission was made from."
)
_CONVERT = "Open it in a GIS program such as QGIS, and save it as GeoJSON or KML."
_DRAWING = f"It is a CAD drawing (DXF or DWG), which names no coordinate system. {_CONVERT}"
_EXTRACT = "It is an OpenStreetMap extract. Load it as the area (--osm)."
_BY_BYTES = {
    rb"\xd0\xcf\x11\xe0": "It is an old Excel file, or has a password. Save it as XLSX or CSV.",
    rb"\0\0\x27\x0a": "A shapefile is several files. Zip the .shp with its .shx, .dbf and .prj.",
    rb"%PDF": "It is a PDF. Copy its table into a spreadsheet, or paste it as text.",
    rb"AC10\d\d\0|AutoCAD Binary DXF": _DRAWING,
    rb"(?s).{6}OSMHeader": _EXTRACT,
    rb"7z\xbc\xaf|Rar!\x1a|\x1f\x8b|BZh\d1AY": "It is packed, but not as a zip. Unpack it first.",
    rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*": "It is a picture. Give the data that it was made from.",
}
_BY_TEXT = {
    r"QGC WPL \d|latitude.longitude.altitude\(\w+\).heading\(deg\).curvesize": _MISSION,
    r"<.*xmlns:\w+=.https?://www\.(dji|uav)\.com/wpmz": _MISSION,
    r"(999\s*\n[^\n]*\n\s*)*0\s+SECTION\s+2\s": _DRAWING,
    r"(?=<).*<(\w+:)?(AIXM|OFMX)": f"It is AIXM, an aeronautical exchange format. {_CONVERT}",
    r"(?=<).*<osm[ >]": _EXTRACT,
    r"(<\?xml[^>]*>\s*)?<(!DOCTYPE html|html)": (
        "It is a web page. Download the data itself, or copy its table into a spreadsheet."
    ),
}


def refuse_foreign(content: bytes) -> None:
    start = opening(content)
    refusals = [message for mark, message in _BY_BYTES.items() if re.match(mark, content[:40])]
    refusals += [
        m for mark, m in _BY_TEXT.items() if re.match(mark, start, re.DOTALL | re.IGNORECASE)
    ]
    if refusals:
        raise InputError(refusals[0])


def refuse_foreign_json(document: object) -> None:
    match document:
        case {"fileType": "Plan"} | {"mission": {"items": _}}:
            raise InputError(_MISSION)
        case {"elements": list()}:
            raise InputError(
                "It is Overpass JSON. In overpass turbo, export the result as GeoJSON."
            )
        case {"type": "Topology"}:
            raise InputError(f"It is TopoJSON. {_CONVERT}")
        case {"towerhop_project": _}:
            raise InputError("It is a Towerhop project. Open it as one (--project).")
        case {"error": {"code": _, "message": str(message)}}:
            raise InputError(
                f"It holds an ArcGIS server's error, {message[:80]!r}, and no data. "
                "Download it again."
            )


def foreign_xml(root_tag: str) -> InputError:
    name = "GML" if root_tag.endswith("FeatureCollection") else "XML, but neither KML nor GPX"
    return InputError(f"It is {name}. {_CONVERT}")


def opening(content: bytes) -> str:
    """Return the start of a text, which is right as far as it is ASCII, whatever its encoding."""
    start = content[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x1e \t\r\n")
    return start.decode("latin-1")
