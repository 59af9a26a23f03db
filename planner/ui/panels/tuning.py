"""The settings. Once there is a plan, each change plans again."""

from typing import Any, NamedTuple

import streamlit as st

from planner.model.search import SOLVER_LABELS, Search
from planner.model.settings import AIRCRAFT, Settings
from planner.projects.workspace import Workspace

SIGHT_M = 500
STYLES = {
    "Within sight, back to the same spot": f"Each tower lies within {SIGHT_M} m of the van, which "
    "stays put. It takes more stops, and roads near every tower.",
    "On to the next spot": "The van drives on while the UAV flies. It is quicker, but needs a "
    "driver beside the pilot, and usually a permit to fly beyond sight.",
}


class Field(NamedTuple):
    name: str
    label: str
    least: float
    most: float
    step: float
    help: str
    may_be_empty: bool = False


SLIDERS = (
    Field("endurance_min", "Endurance (min)", 10, 90, 1, "Flight time on a full battery."),
    Field(
        "reserve_percent",
        "Reserve (%)",
        0,
        50,
        1,
        "The share of the battery that no sortie may use.",
    ),
    Field("uav_speed_ms", "UAV speed (m/s)", 2, 25, 0.5, "Air speed between towers."),
    Field(
        "van_speed_kph",
        "Van top speed (km/h)",
        10,
        130,
        5,
        "Each road has its own speed below this.",
    ),
)
_FOLDED = {
    "Flying": (
        Field("max_range_m", "Range (m)", 10, 50_000, 50, "How far a tower may be from its launch or landing spot. Empty for no limit.", True),
        Field("zone_margin_m", "Zone margin (m)", 0, 5000, 5, "Kept clear round each no-fly zone."),
        Field("takeoff_landing_s", "Take-off and landing (s)", 0, 3600, 10, "Both together, climb and descent included."),
        Field("turnaround_min", "Turnaround (min)", 0, 600, 1, "Setting up and changing the battery before each take-off."),
    ),
    "Inspection times": (
        Field("inspect_min", "Untyped tower (min)", 0, 600, 1, "For towers with neither a type nor a time of their own."),
        Field("suspension_min", "Suspension (min)", 0, 600, 1, "For suspension towers with no time of their own."),
        Field("tension_min", "Tension (min)", 0, 600, 1, "For tension towers with no time of their own."),
        Field("terminal_min", "Terminal (min)", 0, 600, 1, "For terminal towers with no time of their own."),
    ),
    "Wind": (
        Field("wind_speed_ms", "Wind speed (m/s)", 0, 50, 1, "Steady, at flying height."),
        Field("wind_from_deg", "Wind from (°)", 0, 360, 10, "Where it blows from: 0 is north, 90 is east."),
        Field("wind_rating_ms", "Aircraft's rating (m/s)", 1, 50, 1, "More wind than this gets a warning."),
    ),
    "Crews and days": (
        Field("crews", "Crews", 1, 100, 1, "Each has its own van and UAV."),
        Field("shift_h", "Shift (h)", 0.25, 1000, 0.5, "From depot to depot. Empty for no limit.", True),
        Field("day_price_min", "Price of a day (min)", 0, 10_000, 15, "One more crew-day has to save at least this much."),
        Field("charge_min", "Charge time (min)", 1, 1440, 5, "To charge one used battery."),
        Field("chargers", "Chargers in the van", 0, 100, 1, "How many batteries can charge at once."),
    ),
}  # fmt: skip
_SWITCHES = {
    "same_spot": ("Land where it took off", "The van waits during each sortie."),
    "carry": ("The van may carry the UAV", "If not, each sortie starts where the last one landed."),
    "use_tracks": (
        "Drive on tracks",
        "Farm and forest tracks reach more towers, but may be rough or gated.",
    ),
}
_SECONDS = Field("seconds", "Search time (s)", 0.1, 3600, 1, "Empty lets the solver choose.", True)
_OELGA = (
    Field("population", "Population", 2, 20_000, 100, "Chromosomes in each generation."),
    Field("iterations", "Generations", 1, 1_000_000, 100, "Empty for the paper's 2,000.", True),
    Field("crossover_rate", "Crossover rate", 0, 1, 0.1, "The share of pairs that are crossed."),
    Field("mutation_rate", "Mutation rate", 0, 1, 0.1, "The share of children that mutate."),
)
_WHOLE = {"crews", "chargers", "population", "iterations"}


def choose_style(workspace: Workspace, name: str) -> None:
    settings, within_sight = workspace.project.settings, name == next(iter(STYLES))
    range_m = settings.max_range_m or (SIGHT_M if within_sight else None)
    workspace.change(
        style_chosen=True, settings=settings.but(same_spot=within_sight, max_range_m=range_m)
    )
    workspace.epoch += 1


def draw(workspace: Workspace) -> None:
    settings, key = workspace.project.settings, workspace.epoch
    values: dict[str, Any] = {}
    for name, label, least, most, step, hint, _ in SLIDERS:
        value = float(getattr(settings, name))
        values[name] = st.slider(
            label,
            min(float(least), value),
            max(float(most), value),
            value,
            float(step),
            "%g",
            f"{name}-{key}",
            hint,
        )
    aircraft = st.selectbox(
        "Aircraft",
        AIRCRAFT,
        None,
        key=f"aircraft-{key}",
        placeholder="Take starting values from an aircraft",
        label_visibility="collapsed",
    )
    for title, fields in _FOLDED.items():
        with st.expander(title):
            values |= _numbers(fields, settings, key)
            for name, (label, hint) in _SWITCHES.items() if title == "Flying" else ():
                values[name] = st.toggle(label, getattr(settings, name), f"{name}-{key}", hint)
            if title == "Crews and days":
                hint = "When the van leaves the depot."
                values["start_time"] = st.time_input(
                    "Start of the day", settings.start_time, f"start-{key}", hint
                )
    with st.expander("Solver"):
        _search(workspace)
        as_in_paper = st.button(
            "Paper settings", help="Table 1 of Wang et al. (2020), with O-ELGA."
        )

    tuned = settings.but(**values | AIRCRAFT.get(aircraft or "", {}))
    if as_in_paper:
        tuned = tuned.as_in_the_paper()
        workspace.change(search=Search(solver="oelga"), style_chosen=True)
    if tuned != settings:
        answered = workspace.project.style_chosen or tuned.same_spot != settings.same_spot
        workspace.change(settings=tuned, style_chosen=answered)
        if workspace.project.result or workspace.job_kind == "plan":
            workspace.plan(briefly=True)
    if aircraft:
        workspace.messages.append(
            (
                "info",
                f"Starting values for the {aircraft}. Check them against your own flight logs.",
            )
        )
    if aircraft or as_in_paper:
        workspace.epoch += 1
        st.rerun()


def _numbers(fields: tuple[Field, ...], record: Settings | Search, key: int) -> dict[str, Any]:
    values, columns = {}, st.columns(2, gap="xsmall")
    for index, field in enumerate(fields):
        kind: Any = int if field.name in _WHOLE else float
        value, state = getattr(record, field.name), f"{field.name}-{key}"
        # A field can only be emptied if its default is empty, so its value goes in by the key.
        st.session_state.setdefault(state, None if value is None else kind(value))
        limits = [field.least, field.most, *([] if value is None else [value])]
        values[field.name] = columns[index % 2].number_input(
            field.label,
            kind(min(limits)),
            kind(max(limits)),
            None if field.may_be_empty else "min",
            kind(field.step),
            "%d" if kind is int else "%g",
            state,
            field.help,
            placeholder="Not set",
        )
    return values


def _search(workspace: Workspace) -> None:
    search, key, names = workspace.project.search, workspace.epoch, list(SOLVER_LABELS)
    hint = "Hybrid finds the best plans. O-ELGA and RBPP are the paper's. Exact takes tiny jobs."
    solver = st.selectbox(
        "Solver",
        names,
        names.index(search.solver),
        SOLVER_LABELS.__getitem__,
        f"solver-{key}",
        hint,
    )
    values = _numbers((_SECONDS, *(_OELGA if solver == "oelga" else ())), search, key)
    if (chosen := search.but(**{"solver": solver, "iterations": None, **values})) != search:
        workspace.change(search=chosen)
