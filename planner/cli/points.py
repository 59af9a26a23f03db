import csv
import io
from pathlib import Path

import typer

from planner.cli import console, flags

_FIELDS = ("id", "lat", "lon", "inspect_min", "height_m")
_MORE_FIELDS = ("type", "line", "order", "voltage_kv", "due")


def points(
    file: Path = typer.Argument(metavar="FILE"),
    crs: str | None = flags.CRS,
    skip_bad_rows: bool = flags.SKIP_BAD_ROWS,
    swap_columns: bool = flags.SWAP_COLUMNS,
    sheet: str | None = flags.SHEET,
    encoding: str | None = flags.ENCODING,
    lat_column: str | None = flags.COLUMN,
    lon_column: str | None = flags.COLUMN,
    id_column: str | None = flags.COLUMN,
    height_column: str | None = flags.OPTIONAL_COLUMN,
    minutes_column: str | None = flags.OPTIONAL_COLUMN,
    type_column: str | None = flags.OPTIONAL_COLUMN,
    line_column: str | None = flags.OPTIONAL_COLUMN,
    due_column: str | None = flags.OPTIONAL_COLUMN,
    all_columns: bool = flags.switch("--all-columns", "Add type, line, order, voltage_kv and due."),
) -> None:
    """Show how a tower or spot file is read, as id,lat,lon,inspect_min,height_m."""
    choices = flags.file_choices(locals())
    from planner.sources.points.reader import read_points
    from planner.sources.points.table import as_text

    reading, text = read_points(file, choices), io.StringIO()
    fields = _FIELDS + _MORE_FIELDS * all_columns
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(fields)
    writer.writerows(
        [as_text(getattr(tower, field)) for field in fields] for tower in reading.towers
    )
    console.deliver(text.getvalue().encode(), None)
    console.tell([reading.account, *reading.notices])
