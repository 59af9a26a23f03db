import csv
import io
from pathlib import Path
from typing import Annotated

import typer

from planner.cli import console, flags


def points(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    crs: flags.Crs = None,
    skip_bad_rows: flags.SkipBadRows = False,
    swap_columns: flags.SwapColumns = False,
    sheet: flags.Sheet = None,
    encoding: flags.Encoding = None,
    lat_column: flags.Column = None,
    lon_column: flags.Column = None,
    id_column: flags.Column = None,
) -> None:
    """Show how a tower or spot file is read, as id,lat,lon,inspect_min,height_m."""
    choices = flags.file_choices(locals())
    from planner.sources.points.reader import read_points
    from planner.sources.points.table import as_text

    reading, text = read_points(file, choices), io.StringIO()
    fields = ("id", "lat", "lon", "inspect_min", "height_m")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(fields)
    writer.writerows(
        [as_text(getattr(tower, field)) for field in fields] for tower in reading.towers
    )
    console.deliver(text.getvalue().encode(), None)
    console.tell([reading.account, *reading.notices])
