"""How sorties are to be flown."""

from pathlib import Path
from typing import Literal

from pydantic import Field, field_validator

from planner.model.options import limits_of
from planner.model.record import Record
from planner.model.settings import FlightRules

NOT_FLOWN = (
    "Mission files follow the published formats, but have not been flown or loaded on a "
    "controller. Review each one in the ground station before flight."
)
# The name, then WPML's numbers for the aircraft, its variant and its camera.
DJI_AIRCRAFT = {
    "m3e": ("Mavic 3E", 77, 0, 66),
    "m3t": ("Mavic 3T", 77, 1, 67),
    "m3m": ("Mavic 3M", 77, 2, 68),
    "m30": ("Matrice 30", 67, 0, 52),
    "m30t": ("Matrice 30T", 67, 1, 53),
    "m300-h20": ("Matrice 300 RTK with H20", 60, 0, 42),
    "m300-h20t": ("Matrice 300 RTK with H20T", 60, 0, 43),
    "m350-h20": ("Matrice 350 RTK with H20", 89, 0, 42),
    "m350-h20t": ("Matrice 350 RTK with H20T", 89, 0, 43),
    "m350-h30": ("Matrice 350 RTK with H30", 89, 0, 82),
    "m350-h30t": ("Matrice 350 RTK with H30T", 89, 0, 83),
    "m4e": ("Matrice 4E (codes unverified)", 99, 0, 88),
    "m4t": ("Matrice 4T (codes unverified)", 99, 1, 89),
}


class MissionOptions(Record):
    terrain: Path | None = None
    flat_ground: bool = False
    at_tower: Literal["hold", "ring"] = "hold"
    # These three are the plan's own unless given.
    clearance_m: float | None = Field(None, **limits_of(FlightRules, "clearance_m"))
    unknown_height_m: float | None = Field(None, **limits_of(FlightRules, "unknown_height_m"))
    height_limit_m: float | None = Field(None, **limits_of(FlightRules, "height_limit_m"))
    stand_off_m: float = Field(15, ge=3, le=50)
    aircraft: str = "m3e"
    autopilot: Literal["px4", "ardupilot"] | None = None

    @property
    def other_rules(self) -> dict[str, float]:
        names = {"clearance_m", "unknown_height_m", "height_limit_m"}
        return self.model_dump(include=names, exclude_none=True)

    @field_validator("aircraft")
    @classmethod
    def _is_known(cls, aircraft: str) -> str:
        if aircraft not in DJI_AIRCRAFT:
            raise ValueError(f"choose one of {', '.join(DJI_AIRCRAFT)}")
        return aircraft
