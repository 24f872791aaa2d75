"""Scripted moves, after Zheng's table 3.5."""

import math
import re

from simagents.chairs import INTELLWHEELS
from simagents.perception.estimator import PoseEstimator, clamp
from simprotocol import Actions, Briefing, InputError, Measures
from simprotocol.binding.values import Number
from simprotocol.errors import advice, quoted
from simsupport.geometry import wrap

_MOVES = ("forward", "backward", "left", "right", "speed", "rotspeed", "wait", "stop")
_AMOUNT = Number()


def parse_script(script: str) -> list[tuple[str, float]]:
    """Moves apart by semicolons or lines, in metres, degrees and seconds."""
    moves = []
    for line in re.split(r"[;\n]", script):
        verb, *amounts = re.sub(r"rotation[ _-]?speed", "rotspeed", line.lower()).split() or [""]
        if not verb:
            continue
        if verb not in _MOVES:
            raise InputError(f"there is no move {quoted(verb)}; {advice(verb, _MOVES)}")
        if len(amounts) != (verb != "stop"):
            raise InputError(
                f"{quoted(line.strip())}: give {'no' if verb == 'stop' else 'one'} number"
            )
        try:
            moves.append((verb, _AMOUNT.check(_AMOUNT.parse(amounts[0])) if amounts else 0.0))
        except ValueError as error:
            raise InputError(f"{verb} {error}") from None
    return moves


class Script:
    """Blind: it never looks at its cones. Speeds that are set hold after the script ends.

    With `finish`, it lights its EndLed once it has nothing left to do.
    """

    registration = INTELLWHEELS

    def __init__(self, script: str = "", finish: bool = False) -> None:
        self._script, self._finish = parse_script(script), finish

    def prepare(self, briefing: Briefing) -> None:
        self._estimator, self._moves = PoseEstimator(briefing), list(self._script)
        self._linear = self._angular = self._progress = 0.0
        self._origin: tuple[float, float, float] | None = None  # of the current move
        self._last: tuple[int, tuple[float, float, float]] | None = None

    def act(self, measures: Measures) -> Actions:
        estimator = self._estimator
        estimator.update(measures)
        time, (x, y, heading) = self._last or (measures.time, estimator.pose)
        self._last = measures.time, estimator.pose
        gains = {
            "forward": -estimator.relative(x, y)[0],
            "left": math.degrees(wrap(estimator.pose[2] - heading)),
            "wait": (measures.time - time) * estimator.cycle_time,
        }
        while self._moves:
            verb, amount = self._moves[0]
            if verb in ("backward", "right"):
                verb, amount = "forward" if verb == "backward" else "left", -amount
            self._progress += gains.get(verb, 0)
            if speeds := self._carry_out(verb, amount - self._progress):
                return estimator.steer(*speeds)
            del self._moves[0]
            self._progress, self._origin, gains = 0.0, None, {}
        if self._finish and not (self._linear or self._angular) and _is_still(estimator):
            return Actions(0, 0, end_led=True)
        return estimator.steer(self._linear, self._angular)

    def _carry_out(self, verb: str, rest: float) -> tuple[float, float] | None:
        """The speeds for this cycle, or None if the move is done."""
        if verb == "wait":
            return (self._linear, self._angular) if rest > 1e-9 else None
        if verb == "speed":
            self._linear = rest
        elif verb == "rotspeed":
            self._angular = math.radians(rest)
        else:
            self._linear = self._angular = 0.0
            most = min(self._estimator.max_speed, self._estimator.drive.approach_speed(rest))
            linear = clamp(1.2 * rest, most) if verb == "forward" else 0.0
            angular = clamp(1.2 * math.radians(rest), 0.8) if verb == "left" else 0.0
            if abs(linear) + abs(angular) > 0.008 or not _is_still(self._estimator):
                return linear, angular + self._keep_line(linear)
        return None

    def _keep_line(self, speed: float) -> float:
        """The turn that makes up for uneven motors."""
        estimator = self._estimator
        x, y, heading = self._origin = self._origin or estimator.pose
        dx, dy = estimator.pose[0] - x, estimator.pose[1] - y
        aside = dy * math.cos(heading) - dx * math.sin(heading)
        return 4 * abs(speed) * wrap(heading - estimator.pose[2]) - 3 * speed * aside


def _is_still(estimator: PoseEstimator) -> bool:
    return abs(estimator.linear) + abs(estimator.angular) < 0.015
