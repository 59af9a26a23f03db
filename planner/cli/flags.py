"""Flags that several commands share, and the reading of their values."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from planner.errors import InputError

if TYPE_CHECKING:
    from planner.model.record import Record
    from planner.sources.points.reader import Choices

Model = TypeVar("Model", bound="Record")


def flag(help_text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=help_text, metavar=metavar, show_default=False)


Output = Annotated[
    Path | None, flag("Where to write. [default: standard output]", "FILE", "-o", "--output")
]

Solver = Annotated[str | None, flag("hybrid, oelga, rbpp or exact. [default: hybrid]", "NAME")]
Seconds = Annotated[float | None, flag("Bound on the search alone. [default: by size]", "S")]
Iterations = Annotated[int | None, flag("Moves on each thread; generations for oelga.", "N")]
Seed = Annotated[int | None, flag("With --iterations and --threads, repeats a run.", "N")]
Threads = Annotated[int | None, flag("[default: all cores]", "N")]
Population = Annotated[int | None, flag("For oelga. [default: 800]", "N")]
CrossoverRate = Annotated[float | None, flag("For oelga. [default: 0.7]", "P")]
MutationRate = Annotated[float | None, flag("For oelga. [default: 0.2]", "P")]

Crs = Annotated[str | None, flag("Coordinate system of files that name none.", "EPSG:N")]
SkipBadRows = Annotated[
    bool, flag("Go on without rows that cannot be read.", None, "--skip-bad-rows")
]
SwapColumns = Annotated[bool, flag("Swap latitude and longitude.", None, "--swap-columns")]
Sheet = Annotated[str | None, flag("The sheet or layer to read.", "NAME")]
Encoding = Annotated[str | None, flag("Of text that is not Unicode, such as cp1250.", "NAME")]
Column = Annotated[str | None, flag("A header, or a number from 1.", "COLUMN")]


def given(base: Model, **values: tuple[str, Any]) -> Model:
    """Set each field whose flag was given. A value is the flag's name and what it holds."""
    for field, (name, value) in values.items():
        if value is not None:
            try:
                base = base.but(**{field: value})
            except InputError as error:
                rule = error.__cause__.errors()[0]["msg"]  # type: ignore[union-attr]
                rule = rule.removeprefix("Value error, ").replace("Input", "it")
                raise InputError(f"--{name} cannot be {value}: {rule}.") from error
    return base


def same_names(base: Model, values: dict[str, Any]) -> Model:
    """Set the fields that have flags of their own names."""
    fields = type(base).model_fields
    return given(base, **{name: (name.replace("_", "-"), values.get(name)) for name in fields})


def numbers(text: str | None, name: str, form: str) -> list[float] | None:
    if text is None:
        return None
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = []
    if len(values) != len(form.split(",")) or not all(map(math.isfinite, values)):
        raise InputError(f"--{name} takes numbers in the form {form}, not “{text}”.")
    return values


def file_choices(values: dict[str, Any]) -> "Choices":
    from planner.sources.points.reader import Choices

    named = {"north": values["lat_column"], "east": values["lon_column"], "id": values["id_column"]}
    return Choices(
        crs=values["crs"],
        sheet=values["sheet"],
        encoding=values["encoding"],
        columns={role: name for role, name in named.items() if name is not None},
        swap=values["swap_columns"],
        skip_bad_rows=values["skip_bad_rows"],
    )
