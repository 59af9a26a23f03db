"""Draw the control of a setting, in the user's units, and read it back."""

import datetime
from collections.abc import Sequence
from typing import Any

import streamlit as st

from planner.common.wording import short_date
from planner.model.search import Search
from planner.model.settings import FIRST_DATE, LAST_DATE, WEEKDAYS, Settings
from planner.ui import units
from planner.ui.panels.fields import WHOLE, Field, Switch
from planner.ui.widgets import emptiable

DATE_FIELDS = ("first_day", "start_time", "workdays", "days_off", "daylight")
_DATES_OFFERED = 400


def changed(fields: Sequence[Field | Switch | str], settings: Settings, key: int) -> int:
    """How many differ from the default. A control may hold an edit that the settings yet lack."""
    count, usual = 0, Settings()
    for field in fields:
        name = field if isinstance(field, str) else field.name
        now = st.session_state.get(f"{name}-{key}", _shown(field, settings))
        count += (tuple(now) if isinstance(now, list) else now) != _shown(field, usual)
    return count


def _shown(field: Field | Switch | str, record: Settings | Search) -> Any:
    value = getattr(record, field if isinstance(field, str) else field.name)
    if value is None or not isinstance(field, Field) or field.name in WHOLE:
        return value
    return units.of(field.label).shown(value)


def _stored(field: Field, record: Settings | Search, given: Any) -> Any:
    """An untouched value must not drift by being rounded to feet and back."""
    if given == _shown(field, record):
        return getattr(record, field.name)
    return given and units.of(field.label).stored(given)


def _range(field: Field, value: float | None) -> tuple[Any, Any, Any]:
    """Least, most and step. A value from a script or the command line may lie outside."""
    unit, kind = units.of(field.label), int if field.name in WHOLE else float
    limits = [unit.shown(field.least), unit.shown(field.most), *([] if value is None else [value])]
    step = field.step if unit.factor == 1 else max(round(field.step * unit.factor), 1)
    return kind(min(limits)), kind(max(limits)), kind(step)


def slider(field: Field, settings: Settings, key: int) -> Any:
    value = _shown(field, settings)
    (least, most, step), label = _range(field, value), units.of(field.label).label
    given = st.slider(label, least, most, value, step, "%g", f"{field.name}-{key}", field.help)
    return _stored(field, settings, given)


def grid(fields: Sequence[Field | Switch], record: Settings | Search, key: int) -> dict[str, Any]:
    values, columns = {}, st.columns(2, gap="xsmall")
    for index, field in enumerate(fields):
        value, state = _shown(field, record), f"{field.name}-{key}"
        if isinstance(field, Switch):
            values[field.name] = st.toggle(field.label, value, state, field.help)
            continue
        if field.may_be_empty:
            emptiable(state, value)
        least, most, step = _range(field, value)
        given = columns[index % 2].number_input(
            units.of(field.label).label,
            least,
            most,
            None if field.may_be_empty else value,
            step,
            "%d" if field.name in WHOLE else "%g",
            state,
            units.text(field.help),
            placeholder="Not set",
        )
        values[field.name] = _stored(field, record, given)
    return values


def dates(settings: Settings, key: int) -> dict[str, Any]:
    left, right = st.columns(2, gap="xsmall")
    emptiable(f"first_day-{key}", settings.first_day)
    hint = "Gives each day its date, in the site's time zone."
    first_day = left.date_input(
        "First day", None, FIRST_DATE, LAST_DATE, f"first_day-{key}", hint, format="YYYY-MM-DD"
    )
    hint = "When the van leaves the depot."
    start = right.time_input("Start of the day", settings.start_time, f"start_time-{key}", hint)
    values: dict[str, Any] = {"first_day": first_day, "start_time": start, "daylight": False}
    if not first_day:
        return values
    workdays = st.pills(
        "Working days",
        WEEKDAYS,
        selection_mode="multi",
        default=settings.workdays,
        format_func=str.title,
        key=f"workdays-{key}",
    )
    ahead = (first_day + datetime.timedelta(days) for days in range(_DATES_OFFERED))
    days_off = st.multiselect(
        "Days off",
        sorted({*settings.days_off, *ahead}),
        settings.days_off,
        lambda date: f"{short_date(date)} {date.year}",
        f"days_off-{key}",
        placeholder="None",
    )
    hint = "No flight before sunrise or after sunset. The van leaves later where it has to."
    values["daylight"] = st.toggle(
        "Fly in daylight only", settings.daylight, f"daylight-{key}", hint
    )
    if not workdays:
        st.caption("Choose at least one working day. Until then the last choice counts.")
    chosen = [day for day in WEEKDAYS if day in (workdays or settings.workdays)]
    return values | {"workdays": chosen, "days_off": sorted(days_off)}
