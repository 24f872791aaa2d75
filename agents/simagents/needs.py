"""What each bundled agent needs of its scenario."""

from collections.abc import Callable

from simprotocol import BodyType, Briefing, Drive

# Whether a briefing has it, and the scenario's key that gives it.
_PARTS: dict[str, tuple[Callable[[Briefing], object], str]] = {
    "the GPS": (lambda b: b.parameters.gps, "parameters: {gps: On}"),
    "the GPS, or a laser and encoders": (
        lambda b: b.parameters.gps or ((b.robot.lasers or b.robot.cameras) and b.robot.encoders),
        "parameters: {gps: On}, or body: {lasers: [{}], encoders: {}}",
    ),
    "cones or a laser": (lambda b: b.robot.cones or b.robot.lasers, "model: intellwheels"),
    "goals": (lambda b: b.goals, "goals: [[x, y]]"),
    "cones": (lambda b: b.robot.cones, "model: intellwheels"),
    "a laser": (lambda b: b.robot.lasers, "body: {lasers: [{}]}"),
    "a laser that looks down": (
        lambda b: any(laser.tilt < 0 for laser in b.robot.lasers),
        "body: {lasers: [{z: 0.5, tilt: -30}]}",
    ),
    "a Fixed body": (lambda b: b.robot.type is BodyType.FIXED, "body: {type: Fixed}"),
    "a detector": (lambda b: b.robot.detector, "body: {detector: {}}"),
    "a radio": (lambda b: b.robot.radio, "body: {radio: {}}"),
    "a lane sensor": (lambda b: b.robot.lane_edges, "body: {lane_edges: [{}]}"),
    "a painted line": (
        lambda b: any(not wall.height for wall in b.lab.walls),
        "a wall with height: 0",
    ),
    "magnetometers": (lambda b: b.robot.magnetometers, "body: {magnetometers: [{}]}"),
    "magnets": (lambda b: b.lab.magnets, "lab: {magnets: [[x, y]]}"),
    "lasers to read": (lambda b: b.robot.reads, "options: {lasers: [NAME]}"),
    "an omnidirectional drive": (lambda b: b.robot.drive is Drive.OMNI, "body: {drive: Omni}"),
}

_NEEDS = {
    "navigate": ("the GPS, or a laser and encoders", "goals", "cones or a laser"),
    "on-call": ("the GPS, or a laser and encoders", "cones or a laser", "a radio"),
    "caller": ("a radio",),
    "window": ("the GPS", "goals", "a laser"),
    **dict.fromkeys(
        ("joystick", "joystick-rider", "head-array", "sip-and-puff", "scanning-switch"), ("goals",)
    ),
    "wander": ("cones",),
    "fleet": ("the GPS", "goals", "a detector", "a radio"),
    "lane": ("a lane sensor", "a painted line"),
    "magnets": ("magnetometers", "magnets"),
    "mapper": ("the GPS", "a laser"),
    "tracker": ("lasers to read",),
    "scanner": ("a laser", "a Fixed body"),
    "kerb-finder": ("the GPS", "goals", "a laser that looks down"),
    "person": ("the GPS", "an omnidirectional drive"),
}


def lacks(agent: str, briefing: Briefing) -> list[str]:
    """A sentence for each thing that the bundled agent of that name needs and is not given."""
    return [
        f"{agent} needs {part}; add {_PARTS[part][1]}"
        for part in _NEEDS.get(agent.lower(), ())
        if not _PARTS[part][0](briefing)
    ]
