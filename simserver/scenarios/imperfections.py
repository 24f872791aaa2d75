"""What is wrong with a robot, though its agent is not told: `actual` and `faults`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, Field, create_model

from simagents.bodies import altered
from simprotocol import GpsFaults, InputError, Robot
from simprotocol.binding.values import Number, Whole
from simprotocol.errors import FieldError, advice, quoted
from simprotocol.messages.measures import READINGS
from simprotocol.messages.robot import EQUIPMENT
from simserver.world.faults import Fault
from simserver.world.world import World
from simsupport.sections import Section, of_kind, section_for

# An agent would learn these from the form of its messages, or from a reading of nothing in range.
_SHOWN = {
    "cones": ("range",),
    "lasers": ("samples", "max_range"),
    "cameras": ("width", "height"),
    "depth_cameras": ("width", "height"),
}
_SHOWN_OF_BODY = ("type", "drive", "beacon", "reads")
_ADVICE = "cannot be hidden from the agent; give it in body"


def _check_actual(actual: Section) -> Section:
    """Refuses what could not be hidden on any body."""
    for key in _SHOWN_OF_BODY:
        if key in actual.given():
            raise FieldError(key, _ADVICE)
    return actual


def _fault_of(given: Any) -> Fault:
    if given.sensor not in READINGS:
        hint = advice(given.sensor, READINGS)
        raise FieldError("sensor", f"cannot be {quoted(given.sensor)}; {hint}")
    if given.id is not None and not READINGS[given.sensor].numbered:
        raise FieldError("id", f"has no meaning for {given.sensor}, since a robot has only one")
    return Fault(given.sensor, given.id, given.kind, given.at, getattr(given, "for"))


if TYPE_CHECKING:
    Actual = Section
    FaultSpec = Fault
else:
    _Actual = section_for(Robot, "name", "id", "x", "y", "heading", amends=EQUIPMENT)
    Actual = Annotated[_Actual, AfterValidator(_check_actual)]
    _Fault = create_model(  # `for` cannot be a name in a class.
        "Fault",
        __base__=Section,
        sensor=(str, Field(json_schema_extra={"enum": list(READINGS)})),
        id=(of_kind(Whole(0, 9999)), Field(None, description="Without it, all of them")),
        kind=(Literal["frozen", "silent"], ...),
        at=(of_kind(Number(0, 86_400, "s")), 0.0),
        **{"for": (of_kind(Number(0, 86_400, "s", above=True)), None)},
    )
    FaultSpec = Annotated[_Fault, AfterValidator(_fault_of)]


def check_fault(fault: Fault, sensors: Mapping[str, Sequence[int]]) -> None:
    """A fault that strikes nothing would let a run pass untried. `sensors` has the robot's Ids."""
    if fault.sensor not in sensors:
        has = _listed(list(sensors))
        raise FieldError("sensor", f"is {fault.sensor}, which this robot lacks; it has {has}")
    if fault.id is not None and fault.id not in sensors[fault.sensor]:
        has = _listed(sensors[fault.sensor])
        raise FieldError("id", f"is {fault.id}, but this robot's {fault.sensor} are {has}")


def actual_body(stated: Robot, actual: Section, world: World) -> Robot:
    """The complete body with those changes. A sensor keeps each value that they leave out."""
    given, told = actual.given(), world.complete(stated)
    robot = altered(told, **{key: value for key, value in given.items() if key not in EQUIPMENT})
    for name in EQUIPMENT:
        if name in given:
            robot = replace(robot, **{name: _changed_equipment(name, robot, given[name])})
    robot = world.complete(robot)
    return robot if told.imu else replace(robot, imu=None)  # Typical faults would add one.


def _changed_equipment(name: str, robot: Robot, changes: Any) -> Any:
    old = getattr(robot, name)
    if name == "gps_faults" and not old:  # Every GPS can have them.
        old = GpsFaults()
    if not old:
        raise FieldError(name, f"is not on this robot, and one more sensor {_ADVICE}")
    if not isinstance(old, tuple):
        return _changed(name, old, changes.given())
    if not changes:
        raise FieldError(name, "cannot be taken away unnoticed; give them a silent fault")
    ids = [sensor.id for sensor in old]
    for id, count in Counter(change.id for change in changes).items():
        if id is not None and id not in ids:
            raise FieldError(name, f"has no id {id} on this robot; it has {_listed(ids)}")
        if count > 1:
            raise FieldError(name, "has two entries for one sensor; give each its own id")
    by_id = {change.id: change.given() for change in changes}
    for_all = by_id.get(None, {})
    return tuple(_changed(name, sensor, for_all | by_id.get(sensor.id, {})) for sensor in old)


def _changed(name: str, sensor: Any, changes: dict[str, Any]) -> Any:
    for key in _SHOWN.get(name, ()):
        if changes.get(key, getattr(sensor, key)) != getattr(sensor, key):
            raise FieldError(name, f"has another {key}, which {_ADVICE}")
    try:
        return replace(sensor, **changes)
    except InputError as error:
        raise FieldError(name, f"cannot be so: {error}") from None


def _listed(things: Sequence[object]) -> str:
    return ", ".join(map(str, things))
