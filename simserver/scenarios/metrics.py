"""The metrics that a scenario may expect. docs/metrics.md defines each."""

from typing import Literal, NamedTuple


class Metric(NamedTuple):
    unit: str = ""
    bound: Literal["min", "max"] = "max"  # what a bare number in `expect` is
    needs_arrival: bool = False  # A run that gives up early would look good by it.


_COUNTS = ("collisions", "wall_collisions", "person_collisions", "body_collisions", "struck")
_TIMES = ("intimate_time", "personal_time", "stuck_time", "waiting_time", "think_time")
_LENGTHS = ("path_length", "max_offset", "final_offset", "route_error", "max_route_error")
_OF_MAPS = ("map_accuracy", "wall_accuracy", "map_coverage", "wall_coverage")

METRICS = {
    **dict.fromkeys((*_COUNTS, "red_lights", "turns", "identity_swaps", "path_ratio"), Metric()),
    **dict.fromkeys(_TIMES, Metric("s")),
    **dict.fromkeys((*_LENGTHS, "tracking_error", "cloud_error", "kerb_error"), Metric("m")),
    **dict.fromkeys(("clearance", "person_distance", "drop_distance"), Metric("m", "min")),
    **dict.fromkeys(("spl", *_OF_MAPS, "cloud_coverage", "kerb_coverage"), Metric("", "min")),
    "spare_tracks": Metric(),
    "weighted_acceleration": Metric("m/s²"),
    **dict.fromkeys(("tips", "falls", "pose_gaps", "pose_jumps"), Metric()),
    "max_tilt": Metric("degrees"),
    **dict.fromkeys(("overrides", "override_share", "override_size"), Metric()),
    "inputs": Metric(needs_arrival=True),
    "time_to_collision": Metric("s", "min"),
    **dict.fromkeys(("impact_speed", "passing_speed", "step_speed"), Metric("m/s")),
    **dict.fromkeys(("peak_acceleration", "rms_acceleration"), Metric("m/s²")),
    **dict.fromkeys(("peak_jerk", "rms_jerk"), Metric("m/s³")),
}

_OF_THE_WAY = (
    "path_length",
    "path_ratio",
    "turns",
    "waiting_time",
    "route_error",
    "max_route_error",
)
_OF_THE_RIDE = ("peak_acceleration", "rms_acceleration", "peak_jerk", "rms_jerk")
METRICS |= {name: METRICS[name]._replace(needs_arrival=True) for name in _OF_THE_WAY + _OF_THE_RIDE}
