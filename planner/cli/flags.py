"""Flags that several commands share, and the reading of their values."""

import math
from typing import TYPE_CHECKING, Any, TypeVar

import typer

from planner.common.errors import InputError

if TYPE_CHECKING:
    from planner.model.record import Record
    from planner.sources.points.reader import Choices

Model = TypeVar("Model", bound="Record")


def flag(metavar: str, help_text: str, *names: str, default: Any = None) -> Any:
    """A flag that takes a value. None stands for “not given”, so its help names the default."""
    return typer.Option(default, *names, help=help_text, metavar=metavar, show_default=False)


def switch(name: str, help_text: str) -> Any:
    return typer.Option(False, name, help=help_text)


OUTPUT = flag("FILE", "Where to write. [default: standard output]", "-o", "--output")

SOLVER = flag("NAME", "hybrid, oelga, rbpp or exact. [default: hybrid]")
SECONDS = flag("S", "Bound on the search alone. [default: by size]")
ITERATIONS = flag("N", "Moves on each thread; generations for oelga.")
SEED = flag("N", "With --iterations and --threads, repeats a run.")
THREADS = flag("N", "[default: all cores]")
POPULATION = flag("N", "For oelga. [default: 800]")
CROSSOVER_RATE = flag("P", "For oelga. [default: 0.7]")
MUTATION_RATE = flag("P", "For oelga. [default: 0.2]")

CRS = flag("EPSG:N", "Coordinate system of files that name none.")
SKIP_BAD_ROWS = switch(
    "--skip-bad-rows", "Go on without rows, values and zones that cannot be read."
)
SWAP_COLUMNS = switch("--swap-columns", "Swap latitude and longitude.")
SHEET = flag("NAME", "The sheet or layer to read.")
ENCODING = flag("NAME", "Of text that is not Unicode, such as cp1250.")
COLUMN = flag("COLUMN", "A header, or a number from 1.")
OPTIONAL_COLUMN = flag("COLUMN", "A header, a number from 1, or “none”.")
_COLUMN_FLAGS = {
    "north": "lat", "east": "lon", "id": "id", "height": "height", "inspect": "minutes",
    "type": "type", "line": "line", "due": "due",
}  # fmt: skip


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

    named = {role: values[f"{name}_column"] for role, name in _COLUMN_FLAGS.items()}
    return Choices(
        crs=values["crs"],
        sheet=values["sheet"],
        encoding=values["encoding"],
        columns={role: name for role, name in named.items() if name is not None},
        swap=values["swap_columns"],
        skip_bad_rows=values["skip_bad_rows"],
    )
