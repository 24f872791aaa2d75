"""What a search varies: the user's ranges, or else what a real chair meets."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from simprotocol import InputError, Robot
from simserver.runner.setup import Setup
from simserver.runner.supervision import Supervisor
from simserver.scenarios.loading import Scenario, under_test
from simserver.scenarios.sweep import (
    Range,
    as_text,
    axes,
    blaming_choice,
    value_at,
    with_choice,
)
from simsupport.jit import Array
from simsupport.stance import reach_of
from simsupport.yamlfile import Document

SEED = "seed"

_BOX_SIDE, _BOX_HEIGHT = 0.2, 0.8
_PERSON_SPEED = 1.1  # as the agent has it


class Variation(NamedTuple):
    """One key of the scenario. A value from each of its axes makes that key's value."""

    key: str
    axes: Sequence[Range | Sequence[Any]]
    homes: Sequence[float | None]  # where the file is on each axis, if that is known
    write: Callable[..., str | None]  # gives YAML, or None to leave the key alone
    say: Callable[..., str]  # what follows "It fails when"
    extent: str  # what is tried, in words


def as_words(vary: Mapping[str, Any]) -> list[str]:
    """Gives each key's range or list as a user would write it after `--vary`."""
    return [
        f"{key}={values if isinstance(values, str) else as_text(list(values))[1:-1]}"
        for key, values in vary.items()
    ]


def asked_for(scenario: Scenario, words: Sequence[str]) -> list[Variation]:
    """Gives those of `--vary`, or else of the file's `vary`. Each value is checked now."""
    data, found = Document(with_choice(scenario, {})[1]).data, []
    prefix = f"robots.{scenario.spec.robots[under_test(scenario.spec) or 0].name}."
    for key, axis in axes(words or as_words(scenario.spec.vary), scenario).items():
        ends = [axis.at(0), axis.at(1)] if isinstance(axis, Range) else []
        for text in map(as_text, ends) if isinstance(axis, Range) else axis:
            with blaming_choice(scenario, {key: text}):
                with_choice(scenario, {key: text})
        name = key.removeprefix(prefix)
        if isinstance(axis, Range):
            found.append(_number(key, axis, _as_number(value_at(data, key)), name + " is {}"))
        else:
            extent = f"{name} is one of {', '.join(axis)}"
            found.append(Variation(key, [axis], [None], str, _filling(name + " is {}"), extent))
    return found


def _as_number(value: Any) -> float | None:
    with suppress(TypeError, ValueError):
        return float(value)
    return None


def _filling(sentence: str) -> Callable[[Any], str]:
    return lambda value: sentence.replace("{}", value if isinstance(value, str) else f"{value:g}")


def _number(key: str, axis: Range, home: float | None, sentence: str) -> Variation:
    say = _filling(sentence)
    return Variation(key, [axis], [home], as_text, say, say(str(axis)))


def _scaled(key: str, home: float, least: float, most: float, sentence: str) -> Variation:
    return _number(key, Range(round(home * least, 4), round(home * most, 4)), home, sentence)


def _raised(key: str, home: float, by: float, sentence: str) -> Variation:
    return _number(key, Range(home, round(home + by, 4)), home, sentence)


def usual(scenario: Scenario, robot: Robot, path: Array) -> list[Variation]:
    """Gives the defaults, all of which are assumed. `path` is the robot's, as the file stands."""
    own, data = f"robots.{robot.name}", Document(with_choice(scenario, {})[1]).data
    seconds = max(len(path) * scenario.world.parameters.cycle_time, 1.0)
    found = [
        *_obstacle(data.get("obstacles") or [], robot, path),
        *_fault(f"{own}.faults", value_at(data, f"{own}.faults") or [], robot, seconds),
        *_noise(scenario),
        _start(f"{own}.start", path[0]),
        *_people(scenario),
        *_wear(f"{own}.actual", robot, scenario),
        _number(SEED, Range(0, 999, is_whole=True), None, "the seed is {}"),
    ]
    return [each for each in found if _is_possible(scenario, each)]


def _is_possible(scenario: Scenario, variation: Variation) -> bool:
    """Says whether the file can take it. An emulated chair has no `faults`, for one."""
    values = [axis.at(0.5) if isinstance(axis, Range) else axis[-1] for axis in variation.axes]
    try:
        varied, _ = with_choice(scenario, {variation.key: variation.write(*values) or "[]"})
        if variation.key != "obstacles":  # That one may be in someone's way in this run alone.
            Setup(varied, varied.spec.seed, Supervisor(0), dry=True)
    except InputError:
        return False
    return True


def _start(key: str, pose: Array) -> Variation:
    x, y, heading = float(pose[0]), float(pose[1]), math.degrees(pose[2])

    def write(dx: float, dy: float, turn: float) -> str:
        return as_text([round(value, 6) for value in (x + dx, y + dy, heading + turn)])

    def say(dx: float, dy: float, turn: float) -> str:
        return f"it starts at ({x + dx:g}, {y + dy:g}), facing {heading + turn:g}°"

    shifts = [Range(-0.1, 0.1), Range(-0.1, 0.1), Range(-10, 10)]
    return Variation(key, shifts, [0, 0, 0], write, say, "it starts up to 0.1 m and 10° off")


def _noise(scenario: Scenario) -> Iterator[Variation]:
    sentences = {
        "motors_noise": "the motors' noise is {} %",
        "distance_noise": "the ranges' noise is {} m",
        "gps_noise": "the GPS has {} m of noise",
        "gps_heading_noise": "its heading has {}° of noise",
    }
    for name, sentence in sentences.items():
        unit = math.radians(1) if "heading" in name else 1
        stated = getattr(scenario.world.parameters, name) / unit
        if step := max(stated, scenario.world.profile.scenario_noise.get(name, 0) / unit):
            yield _raised(f"parameters.{name}", round(stated, 6), 2 * step, sentence)


def _wear(actual: str, robot: Robot, scenario: Scenario) -> Iterator[Variation]:
    given = scenario.world.parameters
    for kind, name in (("cones", "the cones are"), ("lasers", "the laser is")):
        if sensors := getattr(robot, kind):
            delays = [given.obstacle_latency * given.cycle_time, *(s.delay or 0 for s in sensors)]
            yield _raised(f"{actual}.{kind}.delay", round(max(delays), 6), 0.2, name + " {} s late")
    if drive := robot.controller:
        yield _raised(f"{actual}.controller.lag", drive.lag or 0, 0.15, "the drive lags by {} s")
        if braking := drive.braking:
            yield _scaled(f"{actual}.controller.braking", braking, 0.6, 1, "braking is {} m/s²")
    elif curve := robot.curve:  # It takes up to half as long again to stop.
        yield _raised(f"{actual}.curve", curve, curve ** (1 / 1.5) - curve, "the motor curve is {}")


def _people(scenario: Scenario) -> Iterator[Variation]:
    for entry in scenario.spec.robots:
        if (entry.agent or "").lower() == "person":
            key, name = f"robots.{entry.name}.options", entry.name
            options = {key.lower(): _as_number(value) for key, value in entry.options.items()}
            if speed := options.get("speed", _PERSON_SPEED):
                yield _scaled(f"{key}.speed", speed, 0.7, 1.3, name + " walks at {} m/s")
                yield _raised(f"{key}.wait", options.get("wait") or 0, 5, name + " waits {} s")
    for index, crowd in enumerate(scenario.spec.crowds):
        sentence = crowd.name + " walks at {} m/s"
        yield _scaled(f"crowds.{index}.speed", crowd.speed, 0.7, 1.3, sentence)
    for index, people in enumerate(scenario.spec.recorded_people):
        sentence = people.name + " begins {} s into its file"
        yield _raised(f"recorded_people.{index}.skip", people.skip, 5, sentence)


def _fault(key: str, stated: list[Any], robot: Robot, seconds: float) -> Iterator[Variation]:
    sensors = [kind for kind in ("cones", "lasers") if getattr(robot, kind)]
    kinds = [(sensor, kind) for kind in ("silent", "frozen") for sensor in sensors]

    def write(fault: tuple[str, str] | None, at: float, duration: float) -> str | None:
        if fault is None:
            return None
        return as_text([*stated, {"sensor": fault[0], "kind": fault[1], "at": at, "for": duration}])

    def say(fault: tuple[str, str], at: float, duration: float) -> str:
        return f"the {fault[0]} are {fault[1]} for {duration:g} s from {at:g} s on"

    if kinds:  # Half of all runs have none.
        choices = [None] * len(kinds) + kinds
        extent = f"the {' or '.join(sensors)} are silent or frozen once, for up to 1 s"
        ranges: list[Any] = [choices, Range(0, round(seconds, 1)), Range(0.1, 1)]
        yield Variation(key, ranges, [None, None, 0.1], write, say, extent)


def _obstacle(stated: list[Any], robot: Robot, path: Array) -> Iterator[Variation]:
    """Gives a box beside or on the robot's way, and at least half a metre from its start."""
    places = path[:, :2] @ (1, 1j)
    ways = np.append(0, abs(np.diff(places)).cumsum())

    def spot(along: float, aside: float) -> complex:
        row = min(int(ways.searchsorted(along)), len(ways) - 1)
        ahead = complex(robot.extent[0], aside) * np.exp(1j * path[row, 2])
        return complex(np.round(places[row] + ahead, 2))

    def write(is_there: bool, along: float, aside: float) -> str | None:
        middle, half = spot(along, aside), _BOX_SIDE / 2
        if not is_there or abs(middle - places[0]) < reach_of(robot) + 0.5:
            return None
        box = [middle.real - half, middle.imag - half, middle.real + half, middle.imag + half]
        return as_text([*stated, {"box": [round(each, 2) for each in box], "height": _BOX_HEIGHT}])

    def say(is_there: bool, along: float, aside: float) -> str:
        middle = spot(along, aside)
        return f"a box of {_BOX_SIDE} m stands at ({middle.real:g}, {middle.imag:g})"

    if ways[-1] > 1:
        ranges: list[Any] = [[False, True], Range(0, round(float(ways[-1]), 1)), Range(-0.7, 0.7)]
        extent = f"an unmapped box of {_BOX_SIDE} m stands within 0.7 m of its way"
        yield Variation("obstacles", ranges, [None] * 3, write, say, extent)
