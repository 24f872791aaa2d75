"""Opens recordings of either kind."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from simprotocol import Actions, Grid, InputError, Lab, Measures, Parameters, Pose, Robot, RobotView
from simprotocol.messages.viewing import MAX_GOALS_SHOWN, Details, speeds_between
from simserver.engine.bodies import LAMPS, STATES
from simserver.judging.outcome import Outcome
from simserver.judging.result import STOPPED
from simserver.recording import outcomes
from simserver.recording.cycles import MAGIC, START, Cycle, McapFile, from_xml
from simserver.recording.format import VERSION, WORLD_TOPIC
from simserver.recording.frames import Frame, Replay, Tally, Verdict
from simserver.recording.log_reader import read_log
from simserver.recording.stream import Stream
from simserver.world.profile import profile_named
from simserver.world.world import World

__all__ = ["Cycle", "Recording", "from_xml", "is_mcap", "open_replay", "read_recording"]

log = logging.getLogger("simserver")


@dataclass(frozen=True)
class Recording:
    world: World
    seed: int
    cycles: Sequence[Cycle]  # read from the file as they are used
    is_whole: bool
    outcome: Outcome  # of the last run that came to its end, or else of the last run
    tally: Tally
    release: str | None  # that made it, if the file says
    verdicts: Sequence[Verdict] = ()

    def frame(self, index: int) -> Frame:
        cycle = self.cycles[index]
        views, starts, start = [], {}, 0
        unseen = set(cycle.bodies["id"][cycle.bodies["stale"]].tolist())
        for id, x, y, heading, state, collision, collisions, stale, lamp in cycle.bodies.tolist():
            robot, _, size = cycle.robots[id]
            pose, state = Pose(x, y, heading), STATES[state]
            view = RobotView.of(robot, cycle.time, state, pose, collision, collisions, stale)
            views.append(replace(view, lamp=LAMPS[lamp]) if lamp else view)
            starts[id], start = start, start + size
        for row, (z, pitch, roll, mishap) in enumerate(cycle.attitudes.tolist()):
            views[row] = replace(views[row], z=z, pitch=pitch, roll=roll, fallen=bool(mishap))

        def readings(id: int) -> tuple[Robot, Measures] | None:
            if id not in starts:
                return None
            robot, layout, size = cycle.robots[id]
            numbers = cycle.readings[starts[id] : starts[id] + size]
            return robot, layout.measures({"time": cycle.time, "stale": id in unseen}, numbers)

        return Frame(cycle.time, views, readings, lambda id: self._details(index, id))

    def _details(self, index: int, id: int) -> Details:
        cycle, linear, angular = self.cycles[index], None, None
        poses = [
            Pose(*pose)
            for each in self.cycles[index - bool(index and cycle.time) : index + 1]
            for pose in each.bodies[each.bodies["id"] == id][["x", "y", "heading"]].tolist()
        ]
        if len(poses) == 2:
            linear, angular = speeds_between(poses[0], poses[1], self.world.parameters.cycle_time)
        order, drawing = (
            from_xml(Actions, texts[id]) if id in texts else None
            for texts in (cycle.orders, cycle.drawings)
        )
        goals = tuple(self.outcome.goals.get(id, ())[:MAX_GOALS_SHOWN])
        return Details(id, linear, angular, order, goals, (drawing and drawing.draw) or ())


def is_mcap(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(5) == MAGIC[:5]  # before its version
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from None


def open_replay(path: Path) -> Replay:
    if not is_mcap(path):
        return read_log(path)
    recording = read_recording(path)
    world, outcome, verdicts = recording.world, recording.outcome, recording.verdicts
    return Replay(world.lab, world.parameters, recording.tally, recording.frame, outcome, verdicts)


def read_recording(path: Path) -> Recording:
    file, tally = McapFile(path), Tally()
    starts, kept = [0], []  # of each run: its first frame, and the outcome that followed it

    def see(cycle: Cycle) -> None:
        if tally.length and not cycle.time:  # after a reset
            starts.append(tally.length)
            kept.append(file.outcome)
            file.outcome = None
        tally.add(int(cycle.bodies["collisions"].sum()))

    with file.blamed():
        _, _, topic, head = next(file.messages(START.offset), (0, 0, "", dict[str, Any]()))
        if topic != WORLD_TOPIC:
            raise InputError("is not a recording of simserver's, or ends before its first cycle")
        if head["version"] != VERSION:
            raise InputError(
                f"has format version {head['version']}, but this simserver reads {VERSION}"
            )
        lab, grid = from_xml(Lab, head["lab"]), from_xml(Grid, head["grid"])
        parameters = from_xml(Parameters, head["parameters"])
        world = World(lab, grid, parameters, profile_named(head["profile"]), head.get("scoring"))
        cycles = Stream(path, file.cycles, START, see)
        if not file.is_whole:
            log.warning("the recording was cut short or damaged; reading it up to there")
        if not cycles:
            raise InputError("ends before its first cycle")
        runs = [
            Verdict(range(start, end), outcomes.from_json(data))
            for (start, end), data in zip(
                pairwise([*starts, tally.length]), [*kept, file.outcome], strict=True
            )
            if data
        ]
        ended = [run for run in runs if run.outcome.title and run.outcome.failures != [STOPPED]]
        outcome = (ended or runs)[-1].outcome if runs else Outcome()
        verdicts = [run for run in runs if run.outcome.title]
        return Recording(
            world,
            head["seed"],
            cycles,
            file.is_whole,
            outcome,
            tally,
            head.get("release"),
            verdicts,
        )
