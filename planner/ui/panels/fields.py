"""The label, limits and line of help of each setting."""

from typing import NamedTuple

from planner.model.notices import PILOTS_WARNING
from planner.model.settings import MAX_CREWS, MAX_UAVS


class Field(NamedTuple):
    name: str
    label: str
    least: float
    most: float
    step: float
    help: str
    may_be_empty: bool = False


class Switch(NamedTuple):
    name: str
    label: str
    help: str


# fmt: off
ENDURANCE = Field("endurance_min", "Endurance (min)", 10, 90, 1,
                  "Flight time on a full battery.")
SPEED = Field("uav_speed_ms", "UAV speed (m/s)", 2, 25, 0.5,
              "Air speed between towers.")
RESERVE = Field("reserve_percent", "Reserve (%)", 0, 50, 1,
                "The share of the battery that no sortie may use.")
VAN_SPEED = Field("van_speed_kph", "Van top speed (km/h)", 10, 130, 5,
                  "Each road has its own speed below this.")
AIRCRAFT_GROUP, CALENDAR_GROUP, CREWS_GROUP = "Aircraft and wind", "Calendar", "Crews and vans"
GROUPS: dict[str, tuple[Field | Switch, ...]] = {
    AIRCRAFT_GROUP: (
        RESERVE,
        Field("takeoff_landing_s", "Take-off and landing (s)", 0, 3600, 10,
              "Both together. A climb or descent that needs more than its half adds the rest."),
        Field("climb_ms", "Climb (m/s)", 0.1, 30, 0.5,
              "As the autopilot is set."),
        Field("descent_ms", "Descent (m/s)", 0.1, 30, 0.5,
              "As the autopilot is set."),
        Field("wind_speed_ms", "Wind speed (m/s)", 0, 50, 1,
              "Steady, at flying height."),
        Field("wind_from_deg", "Wind from (°)", 0, 360, 10,
              "Where it blows from: 0 is north, 90 is east."),
        Field("wind_rating_ms", "Aircraft's rating (m/s)", 1, 50, 1,
              "More wind than this gets a warning."),
    ),
    "Flying": (
        Field("max_range_m", "Range (m)", 10, 50_000, 50,
              "How far a tower may be from its launch or landing spot. Empty for no limit.",
              may_be_empty=True),
        Field("zone_margin_m", "Zone margin (m)", 0, 5000, 5,
              "Kept clear round each no-fly zone."),
        Field("clearance_m", "Clearance (m)", 1, 200, 1,
              "Above towers and wires, and above 30 m of trees and roofs."),
        Field("height_limit_m", "Height limit (m)", 1, 1000, 5,
              "From the closest point of the ground."),
        Switch("same_spot", "Land where it took off",
               "The van waits during each sortie."),
        Switch("carry", "The van may carry the UAV",
               "If not, each sortie starts where the last one landed."),
        Switch("empty_sky", "Ignore ground and obstacles",
               "As the paper does. Such a plan is not safe to fly."),
    ),
    "At each tower": (
        Field("inspect_min", "Untyped tower (min)", 0, 600, 1,
              "For towers with neither a type nor a time of their own."),
        Field("suspension_min", "Suspension (min)", 0, 600, 1,
              "For suspension towers with no time of their own."),
        Field("tension_min", "Tension (min)", 0, 600, 1,
              "For tension towers with no time of their own."),
        Field("terminal_min", "Terminal (min)", 0, 600, 1,
              "For terminal towers with no time of their own."),
        Field("unknown_height_m", "Unknown height (m)", 1, 500, 1,
              "Taken for towers that have no height."),
    ),
    CREWS_GROUP: (
        Field("crews", "Crews", 1, MAX_CREWS, 1,
              "Each has its own van."),
        Field("uavs", "UAVs on each van", 1, MAX_UAVS, 1,
              f"They fly at the same time. {PILOTS_WARNING}"),
        Field("turnaround_min", "Turnaround (min)", 0, 600, 1,
              "Setting up and changing the battery before each take-off."),
        VAN_SPEED,
        Field("charge_min", "Charge time (min)", 1, 1440, 5,
              "To charge one used battery."),
        Field("chargers", "Chargers in the van", 0, 100, 1,
              "How many batteries can charge at once."),
        Switch("use_tracks", "Drive on tracks",
               "Farm and forest tracks reach more towers, but may be rough or gated."),
    ),
    CALENDAR_GROUP: (
        Field("shift_h", "Shift (h)", 0.25, 1000, 0.5,
              "From depot to depot. Empty for no limit.", may_be_empty=True),
        Field("day_price_min", "Price of a day (min)", 0, 10_000, 15,
              "One more crew-day has to save at least this much."),
        Field("break_min", "Break (min)", 0, 600, 15,
              "Between two sorties, inside the shift. 0 for none."),
        Field("break_after_h", "Break by hour", 0.25, 1000, 0.5,
              "It begins so many hours into the shift at the latest."),
    ),
}
SECONDS = Field("seconds", "Search time (s)", 0.1, 3600, 1,
                "Empty lets the solver choose.", may_be_empty=True)
OELGA = (
    Field("population", "Population", 2, 20_000, 100,
          "Chromosomes in each generation."),
    Field("iterations", "Generations", 1, 1_000_000, 100,
          "Empty for the paper's 2,000.", may_be_empty=True),
    Field("crossover_rate", "Crossover rate", 0, 1, 0.1,
          "The share of pairs that are crossed."),
    Field("mutation_rate", "Mutation rate", 0, 1, 0.1,
          "The share of children that mutate."),
)
STAND_OFF = Field("stand_off_m", "Ring radius (m)", 3, 50, 1,
                  "How far from the tower's axis the photos are taken.")
# fmt: on
WHOLE = {"crews", "uavs", "chargers", "population", "iterations"}
