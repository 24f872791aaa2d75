"""What moving, setting and deleting a thing change in the file."""

from collections.abc import Iterator, Mapping
from typing import Any

from simprotocol import InputError
from simprotocol.binding.values import COORDINATE
from simserver.editor import aiming, doorways, outlines
from simserver.editor.plan import Plan
from simserver.editor.rewriting import GONE, Change
from simserver.editor.things import NO_MODEL, Thing, tidy
from simsupport.yamlfile import Where

_POSE = ("x", "y", "heading")
_SIZE = ("length", "width", "axle from back", "radius")
_SIZE_KEYS = ("length", "width", "com", "radius")  # as a body has them
_ROBOT_KEYS: dict[str, Where] = {
    "name": ("name",),
    "agent": ("agent",),
    "model": ("model",),
    "kind": ("options", "kind"),
    "length": ("options", "length"),
}
_SETTINGS: dict[str, Where] = {
    "width": ("lab", "width"),
    "height": ("lab", "height"),
    "time limit": ("time_limit",),
    **{f"picture {key}": ("tracing", key) for key in ("x", "y", "width")},
}


def number(name: str, text: object) -> float:
    try:
        return tidy(COORDINATE.check(COORDINATE.parse(str(text))))
    except ValueError as error:
        raise InputError(f"{name} {error}") from None


def settings(plan: Plan) -> dict[str, Any]:
    """What can be set while nothing is selected."""
    floor = plan.spec.lab
    size = {} if floor.file else {"width": floor.width, "height": floor.height}
    picture = plan.spec.tracing.model_dump(exclude={"picture"}) if plan.spec.tracing else {}
    placing = {f"picture {key}": value for key, value in picture.items()}
    return size | {"time limit": plan.spec.time_limit} | placing


def configured(plan: Plan, given: Mapping[str, Any]) -> list[Change]:
    new = _news(settings(plan), given)
    for axis, key in enumerate(("width", "height")):
        if key in new:
            _check_floor(plan, axis, key, new[key])
    return [(_SETTINGS[key], value) for key, value in new.items()]


def _check_floor(plan: Plan, axis: int, key: str, size: float) -> None:
    """A smaller floor must still hold all that is on it now."""
    start, end = plan.lab.bounds[axis::2]
    needs = [
        (tidy(spot[axis] - start), thing.kind)
        for thing in plan.things.values()
        for spot in thing.corners or [thing.pose[:2]]
        if spot[axis] <= end
    ]
    if needs and size < (farthest := max(needs))[0]:
        raise InputError(
            f"a {key} of {size:g} m would cut off the {farthest[1]} at {farthest[0]:g} m;"
            " move or delete that first"
        )


def altered(thing: Thing, given: Mapping[str, Any]) -> list[Change]:
    """`given` has some of the thing's values, as numbers or as the user typed them."""
    if thing.kind == "goal" and not str(given.get("heading", 0)).strip():
        new = _news(thing.values, {key: given[key] for key in given if key != "heading"})
        return _goal_changes(thing, new | ({"heading": GONE} if "heading" in thing.data else {}))
    if thing.body and (labels := given.keys() & thing.aims.keys()):
        rest = altered(thing, {key: given[key] for key in given if key not in labels})
        aims = _new_aims(thing, {key: given[key] for key in given if key in labels})
        return [*aiming.aimed(thing.where, thing.data, thing.body, aims), *rest]
    if not (new := _news(thing.values, given)):
        return []
    if thing.form:
        return outlines.altered(thing, new)
    if thing.kind == "doorway":
        return doorways.altered(thing, new)
    if thing.kind == "goal":
        return _goal_changes(thing, new)
    if "name" not in thing.values:
        return list(_fields(thing.where, thing.data, thing.values, new))
    pose = {key: thing.values[key] for key in _POSE}
    moved = {key: new.pop(key) for key in _POSE if key in new}
    size = {key: new.pop(key) for key in _SIZE if key in new and "model" in thing.values}
    return [
        *_fields((*thing.where, "start"), thing.data["start"], pose, moved),
        *(((*thing.where, *_ROBOT_KEYS[key]), value) for key, value in new.items()),
        *(_remodelled(thing) if "model" in new else ()),
        *_resized(thing, size),
    ]


def removed(plan: Plan, things: list[Thing]) -> list[Change]:
    """From the end of each list, so that the indices hold."""
    changes: list[Change] = []
    left = set(plan.things)
    for where in sorted((thing.where for thing in things), reverse=True):
        left.remove(where)
        is_last = not any(other[:-1] == where[:-1] for other in left)
        changes.append((where[:-1], []) if is_last else (where, GONE))
    return changes


def _news(old: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Only what differs, so that other numbers keep their spelling and their digits."""
    new: dict[str, Any] = {}
    for key, value in given.items():
        if isinstance(old[key], str | bool):
            if value != old[key]:
                new[key] = value
        elif old[key] is None or number(key, value) != tidy(old[key]):
            new[key] = number(key, value)
    return new


def _new_aims(thing: Thing, given: Mapping[str, Any]) -> dict[aiming.Aim, float | None]:
    """A cone's height may be blank."""
    blank = [k for k, v in given.items() if thing.aims[k].field == "cones" and v in (None, "")]
    new = _news(thing.values, {key: given[key] for key in given if key not in blank})
    new |= {key: None for key in blank if thing.values[key] is not None}
    return {thing.aims[key]: value for key, value in new.items()}


def _fields(where: Where, data: Any, old: dict[str, Any], new: dict[str, Any]) -> Iterator[Change]:
    """For `{x: 1, y: 2}` or `[1, 2]`, in which the last may be left out."""
    if isinstance(data, dict):
        yield from (((*where, key), value) for key, value in new.items())
        return
    keys = list(old)
    for index, key in enumerate(keys):
        if key in new or (index >= len(data) and new.keys() & keys[index:]):
            yield (*where, index), new.get(key, tidy(old[key]))


def _goal_changes(goal: Thing, new: dict[str, Any]) -> list[Change]:
    """The short form has no room for a heading or a stop."""
    short = {key: goal.values[key] for key in ("x", "y", "radius")}
    if isinstance(goal.data, list) and new.keys() - short.keys():
        stated = {key: tidy(short[key]) for key in list(short)[: len(goal.data)]}
        return [(goal.where, stated | new)]
    return list(_fields(goal.where, goal.data, short, new))


def _remodelled(robot: Thing) -> Iterator[Change]:
    """Another model comes in its own size. As with --model, an agent's own sensors stay."""
    body = robot.data.get("body") or {}
    if body and body.keys() <= set(_SIZE_KEYS):
        yield (*robot.where, "body"), GONE
    else:
        yield from (((*robot.where, "body", key), GONE) for key in _SIZE_KEYS if key in body)
    if robot.values["model"] == NO_MODEL and "agent" in robot.values:
        yield (*robot.where, "own_sensors"), True


def _resized(robot: Thing, new: dict[str, float]) -> list[Change]:
    """All of the size is written, so that the axle stays where the panel says that it is."""
    if new and "radius" not in new:
        length, width, axle = (tidy((robot.values | new)[key]) for key in _SIZE[:3])
        if not (0 < length <= 10 and 0 < width <= 10):
            raise InputError("a chair's length and width are in metres, above 0 and up to 10")
        if not 0 <= axle <= length:
            raise InputError(f"the axle must be within the length of {length:g} m")
        new = {"length": length, "width": width, "com": round(1 - axle / length, 6)}
    return [((*robot.where, "body", key), value) for key, value in new.items()]
