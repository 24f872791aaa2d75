"""Brings a scenario of an earlier version up to today's, with the geometry that it had."""

from contextlib import suppress
from typing import Any

from simprotocol.binding.values import parse_number


def migrated(data: Any) -> Any:
    """Gives a file's data as version 2 means it. What is malformed is left for validation."""
    if not isinstance(data, dict) or _number(data.get("version")) != 1:
        return data
    data = _with_square_ends(data, "obstacles")
    if "lab" in data:
        data["lab"] = _with_square_ends(data["lab"], "walls")
    if isinstance(data.get("robots"), list):
        data["robots"] = [_robot(robot) for robot in data["robots"]]
    return data


def _robot(robot: Any) -> Any:
    if not isinstance(robot, dict) or "hardware" not in robot:
        return robot
    return robot | {"hardware": _with_square_ends(robot["hardware"], "obstacles")}


def _with_square_ends(section: Any, key: str) -> Any:
    """In version 1, a line that was no paint reached half its thickness past its points."""
    if not isinstance(section, dict):
        return section
    section = dict(section)
    if isinstance(section.get(key), list):
        section[key] = [
            wall | {"ends": "square"} if _was_square(wall) else wall for wall in section[key]
        ]
    return section


def _was_square(wall: Any) -> bool:
    if not isinstance(wall, dict) or not wall.get("line") or wall.get("ends"):
        return False
    return _number(wall.get("height")) != 0


def _number(value: Any) -> float | None:
    with suppress(ValueError):
        return parse_number(str(value))
    return None
