"""What the field has said of a tower or spot."""

import datetime
from typing import Literal

from pydantic import Field, NaiveDatetime

from planner.model.record import Record


class Report(Record):
    id: str = Field(min_length=1)
    state: Literal["done", "not done", "unusable"]
    """The last is a spot's."""
    source: Literal["crew", "photos"] = "crew"
    at: NaiveDatetime | None = None
    """By the clock of the phone or camera."""
    reason: str = ""
    note: str = ""
    photos: int = Field(0, ge=0)
    minutes: float | None = Field(None, ge=0)
    """From the first of them to the last."""

    @property
    def turn(self) -> datetime.datetime:
        """For sorting. One with no time gives way to any other."""
        return self.at or datetime.datetime.min
