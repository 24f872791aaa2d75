"""Runs a controller on a real chair: alone, or with the simulator's obstacles mixed in."""

import asyncio
import math
from collections.abc import Mapping
from dataclasses import replace
from time import monotonic, sleep

from simagents.hardware.chair import Chair, ChairState
from simagents.hardware.delay import brought_forward, with_surround, without_surround
from simagents.hardware.matching import WallMatching, rehearse
from simagents.hardware.twin import POSE_PERIOD, Twin
from simagents.perception.prediction import advanced
from simprotocol import (
    Actions,
    Agent,
    AsyncLink,
    BodyType,
    Briefing,
    ConeReading,
    Gps,
    InputError,
    Measures,
    Pose,
    encode,
)
from simprotocol.client.agent import answer, drive, prepare
from simprotocol.messages.actions import TIMEOUT, HeldCommand
from simsupport.geometry import wrap
from simsupport.warmup import warm_up

_SPEED_SPAN = 0.08  # seconds. Over less, a report's lateness would pass for a burst of speed.
# Of odometry that the walls correct. A controller that took it for exact would leave no margin.
_LEAST_ERROR, _LEAST_HEADING_ERROR = 0.02, math.radians(1)
_NO_MOTION = dict.fromkeys(("left", "right", "linear", "angular", "joy_forward", "joy_side"))


class Odometry:
    def __init__(self, pose: tuple[float, float, float], track: float) -> None:
        self.pose, self._track = pose, track
        self.linear = self.angular = 0.0
        self._last: ChairState | None = None
        self._speeds_at: ChairState | None = None

    def update(self, state: ChairState) -> None:
        if self._last and state.time > self._last.time:
            distance, turn = self._move(self._last, state)
            self.pose = advanced(advanced(self.pose, 0, turn / 2), distance, turn / 2)
        self._last, before = state, self._speeds_at or state
        if is_due := (span := state.time - before.time) >= _SPEED_SPAN:
            self.linear, self.angular = (each / span for each in self._move(before, state))
        self._speeds_at = state if is_due else before

    def _move(self, before: ChairState, after: ChairState) -> tuple[float, float]:
        left, right = after.left - before.left, after.right - before.right
        return (left + right) / 2, (right - left) / self._track


class OnChair:
    """An agent that runs `controller` on `chair`, and is a Real body to the server.

    The controller is told odometry for GPS and, cone by cone, the nearer of the real and the
    virtual reading; with `merge` off, the real one alone. With `localize`, the odometry is
    corrected by matching the real readings with the map's walls. While the virtual readings are
    stale, the chair is stopped and the controller is not asked.
    """

    def __init__(
        self, controller: Agent, chair: Chair, merge: bool = True, localize: bool = True
    ) -> None:
        self._controller, self._chair, self._merge = controller, chair, merge
        self.registration = with_surround(replace(controller.registration, type=BodyType.REAL))
        self._odometry: Odometry | None = None
        self._localize = localize
        self._matching: WallMatching | None = None
        self._twin: Twin | None = None
        if localize:
            warm_up((rehearse,))

    def prepare(self, briefing: Briefing) -> None:
        """Brief the controller, which is told that it has a GPS."""
        robot = self._robot = briefing.robot
        self._cycle_time = briefing.parameters.cycle_time
        timeout = TIMEOUT if robot.timeout is None else robot.timeout
        self._command = HeldCommand(replace(robot, timeout=timeout), self._cycle_time)
        self._placed_at = Pose(robot.x or 0.0, robot.y or 0.0, robot.heading or 0.0)
        # After a restart the server knows only where the chair's last host began.
        stated = robot if self.registration.x is None else self.registration
        x, y, heading = stated.x or 0.0, stated.y or 0.0, stated.heading or 0.0
        # A reset of the server does not carry a real chair back.
        self._odometry = self._odometry or Odometry((x, y, heading), robot.wheel_track)
        own = replace(without_surround(robot), x=x, y=y, heading=heading)
        briefing = replace(briefing, robot=own)
        if self._localize:
            self._matching = self._matching or WallMatching(briefing)
        given = briefing.parameters
        given = replace(
            given,
            gps=True,
            gps_noise=max(given.gps_noise, _LEAST_ERROR),
            gps_heading_noise=max(given.gps_heading_noise, _LEAST_HEADING_ERROR),
        )
        prepare(self._controller, replace(briefing, parameters=given))

    def act(self, measures: Measures) -> Actions:
        """Read the chair, let the controller drive it, and give its pose for the server."""
        state, pose = self._locate()
        twin = self._twin = self._twin or Twin(self._placed_at, state.time)
        twin.hear(measures, state.time)
        actions = Actions()
        if then := twin.pose_of_readings(state.time):
            actions = self._drive(brought_forward(measures, self._robot, then, pose), state, pose)
        else:
            self._halt()
        report = self._report(twin, state)
        where = {name: getattr(report, name) for name in ("x", "y", "heading", "seq")}
        return replace(actions, **_NO_MOTION, **where)

    def _locate(self) -> tuple[ChairState, Pose]:
        assert self._odometry
        self._odometry.update(state := self._chair.read())
        if self._matching:
            self._odometry.pose = self._matching.pose(state, self._cones(state, {}))
        x, y, heading = self._odometry.pose
        return state, Pose(x, y, wrap(heading))

    def _drive(self, virtual: Measures, state: ChairState, pose: Pose) -> Actions:
        told = replace(
            virtual,
            gps=Gps(pose.x, pose.y, pose.heading),
            compass=pose.heading,
            cones=self._cones(state, virtual.cones if self._merge else {}),
            collision=state.bumper or bool(self._merge and virtual.collision),
        )
        actions = answer(self._controller, told) or Actions()
        inputs = self._command.after(actions, told.time)
        left, right = (0.0, 0.0) if told.end_led or actions.end_led else inputs
        excess = max(abs(left), abs(right), 1.0)  # A fast turn may ask more of a wheel than this.
        self._chair.drive(left / excess, right / excess)
        return actions

    def _halt(self) -> None:
        self._command.release()  # It moves again only on a new command.
        self._chair.drive(0.0, 0.0)

    def _report(self, twin: Twin, state: ChairState) -> Actions:
        """The pose counts for the next cycle, so it is where the chair will be by then."""
        odometry = self._odometry
        assert odometry
        move = odometry.linear * self._cycle_time, odometry.angular * self._cycle_time
        x, y, heading = advanced(odometry.pose, *move)
        return twin.report(Pose(x, y, wrap(heading)), state.time)

    def _between_cycles(self) -> Actions | None:
        """Stops the chair if no cycle comes. Gives its pose, so that the server sees it whole."""
        if not (self._twin and self._odometry):
            return None
        self._odometry.update(state := self._chair.read())
        if not self._twin.pose_of_readings(state.time):
            self._halt()
        return self._report(self._twin, state)

    def _cones(
        self, state: ChairState, virtual: Mapping[int, ConeReading]
    ) -> dict[int, ConeReading]:
        cones = sorted(self._robot.cones, key=lambda cone: cone.id)
        if len(cones) != len(state.sonars):
            raise InputError(
                f"the chair reports {len(state.sonars)} sonars,"
                f" but the controller registers {len(cones)} cones"
            )
        readings = {}
        for cone, echo in zip(cones, state.sonars, strict=True):
            real = ConeReading(0.0, cone.range or math.inf)
            if echo is not None and echo < real.distance:
                real = ConeReading(round(1 / max(echo, 0.01), 1), echo)
            readings[cone.id] = min(real, virtual.get(cone.id, real), key=lambda r: r.distance)
        return readings


async def run_augmented(agent: OnChair, host: str, port: int) -> None:
    async with AsyncLink(agent.registration, host, port) as link:
        driving = asyncio.create_task(drive(agent, link))
        try:
            while not (await asyncio.wait([driving], timeout=POSE_PERIOD))[0]:
                # In lockstep a pose would pass for the cycle's answer.
                if not link.lockstep and (report := agent._between_cycles()):
                    link.send(encode(report))
            await driving
        finally:
            driving.cancel()


def run_real(agent: OnChair, briefing: Briefing, cycles: int | None = None) -> None:
    """With no server: the wall clock gives the cycles."""
    agent.prepare(briefing)
    began, period, time = monotonic(), briefing.parameters.cycle_time, 0
    while cycles is None or time < cycles:
        if agent._drive(Measures(time), *agent._locate()).end_led:
            return
        time = max(time + 1, int((monotonic() - began) / period))
        sleep(max(began + time * period - monotonic(), 0))
