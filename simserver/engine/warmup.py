"""Which kernels a simulation needs, so that none is compiled while a clock runs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simprotocol import Actions, Lab, Radio, Robot
from simserver.engine.data import Data
from simserver.engine.motion.attitude import follow_floor
from simserver.engine.motion.contacts import meet_bodies, obstruction
from simserver.engine.motion.motors import run_drives
from simserver.engine.motion.scraping import alter_moves
from simserver.engine.motion.step import fill_cells, move
from simserver.engine.motion.touches import find_touches
from simserver.engine.sensors.sensor_set import KINDS, SensorSet
from simserver.engine.simulation import Simulation
from simserver.engine.space.clearance import measure_relief
from simserver.engine.space.scene import blank_scene, new_scene
from simserver.engine.talk.speech import compile_speech
from simserver.world.world import World
from simsupport.jit import compiled
from simsupport.warmup import Job, not_done, warm_up

_WORLD = World(Lab(9, 9))


class Needs(NamedTuple):
    """What some robots need beyond plain motion."""

    sensors: list[int]  # by their places in KINDS
    relief: bool = False
    drives: bool = False
    meetings: bool = False
    served: bool = False  # Robots may come, talk and collide while a clock runs.


def jobs(needs: Needs) -> list[Job]:
    """The list of the engine's jobs, roughly from the longest to the shortest."""
    table: list[tuple[Job, bool]] = [
        ((_motion,), True),
        ((_scraping,), needs.relief),
        ((_floor,), needs.relief),
        ((_meetings,), needs.meetings or needs.served),
        *(((_sensors, kind), KINDS[kind].reading.numbered) for kind in needs.sensors),
        ((_touches,), needs.served),
        ((_drives,), needs.drives or needs.served),
        ((_arrivals,), needs.served),
        *(((_sensors, kind), not KINDS[kind].reading.numbered) for kind in needs.sensors),
    ]
    return [job for job, is_needed in table if is_needed]


def _motion() -> None:
    fill_cells(scene := blank_scene(), (0.0, 0.0, 1.0, 1.0))
    move(scene, (0.0, 0.0, 1.0, 1.0), 0, 1.0, 0.0)


def _scraping() -> None:
    alter_moves(blank_scene(), 1.0)


def _floor() -> None:
    scene = blank_scene()
    follow_floor(scene.walls, scene.bodies, 1.0)
    measure_relief(scene, np.empty((0, 2)))


def _meetings() -> None:
    scene = blank_scene()
    meet_bodies(scene.walls, scene.bodies, scene.body_cells)


def _sensors(kind: int) -> None:
    SensorSet(_WORLD, 0).compile(KINDS[kind], blank_scene())


def _touches() -> None:
    scene = blank_scene(1)
    scene.bodies["collision"] = scene.bodies["met_wall"] = True
    find_touches(scene, 1.0)


def _drives() -> None:
    run_drives(blank_scene().bodies, 0, 1.0, 0.0)


def _arrivals() -> None:
    """What a robot that comes later may do, whatever its sensors."""
    scene = blank_scene(1)
    compiled(obstruction)(scene.walls, scene.bodies[:0], scene.bodies, 0.0)
    SensorSet(_WORLD, 0).compile(None, scene)
    compile_speech(scene)
    simulation = Simulation(_WORLD)
    probe = simulation.add(Robot("probe", radio=Radio()))
    simulation.step({probe: Actions(say="hello")})


ALL_JOBS = jobs(Needs(list(range(len(KINDS))), relief=True, served=True))


def jobs_for(data: Data, served: bool = False) -> list[Job]:
    """For stepping the robots that are on the floor."""
    scene = new_scene(data.walls, data.bodies)
    sensors = [index for index, kind in enumerate(KINDS) if len(data.sensors.of_kind(kind))]
    return jobs(Needs(sensors, scene.on_relief, scene.has_drives, len(scene.bodies) > 1, served))


def jobs_for_newcomer(robot: Robot, data: Data) -> list[Job]:
    """Those that it needs to join a server, and that are not done."""
    if not not_done(ALL_JOBS):
        return []
    world = data.world_now()
    robot = world.complete(replace(robot, id=robot.id or 1))
    sensors = [index for index, kind in enumerate(KINDS) if any(kind.mounts(robot, world))]
    return not_done(jobs(Needs(sensors, relief=bool(data.walls.has_relief or robot.chassis))))


def compile_engine() -> None:
    """Compile all of it."""
    warm_up(*ALL_JOBS)
